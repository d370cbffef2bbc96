"""Which of a pipeline's labels some data speaks of, when a trained pipeline learns from it."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from spacy.language import Language

from ...components.recognizer import CRFRecognizer
from ...corpus import Reading
from ...corpus.labels import LabelChoice
from ...records import Record
from ...records.labels import count_labels, list_labels, relabelled
from ...records.matching import judged
from ...records.overlaps import NESTED, with_spans
from ...text.batch import Batch
from ..pipelines.recognizers import recognizers


class Scope(NamedTuple):
    """By default, the data annotates every label under the pipeline's own name for it.

    choice: The labels that the user chose, left out or renamed in reading the data.
    unannotated: The pipeline's labels that it is to keep, though the data does not mark them.
    """

    choice: LabelChoice | None = None
    unannotated: frozenset[str] = frozenset()

    def name_of(self, label: str) -> str | None:
        """The label under which a prediction counts, or None if it does not count."""
        if label in self.unannotated:
            return None
        return label if self.choice is None else self.choice.for_prediction(label)

    def scored(self, predicted: Record) -> Record:
        """The predictions that count, under the data's labels."""
        return relabelled(predicted, self.name_of)


EVERY_LABEL = Scope()


def choice_of(data: object) -> LabelChoice | None:
    """The choice of labels behind some gold data. Only what `read` returns still knows it."""
    return data.label_choice if isinstance(data, Reading) else None


def scope_of(
    nlp: Language,
    components: Sequence[str] | None,
    train: Iterable[Record],
    choice: LabelChoice | None,
    keep_old_labels: bool,
) -> Scope:
    """The scope of some training data. Warns of the labels that these components would forget."""
    own = [x for name, x in recognizers(nlp).items() if components is None or name in components]
    trained = [each for each in own if each.tagger.is_trained]
    scope = Scope(choice)
    if not trained:
        if keep_old_labels:
            warnings.warn(
                "The component to train is new, so it has no old labels to keep. To go on "
                "training a pipeline, load it or give it as --base.",
                stacklevel=1,
            )
        return scope
    records, lacking = list(train), set[str]()
    for component in trained:
        if found := count_labels(component.targets(records)):
            # One that the user renamed is meant to give way to its new name.
            lacking.update(x for x in component.tagger.labels if scope.name_of(x) not in found)
    if keep_old_labels:
        return Scope(choice, frozenset(lacking))
    if lacking and not all(record.unknown for record in records):  # Partial data erases little.
        warnings.warn(
            f"The training data lacks these labels of the model, which will forget them: "
            f"{list_labels(lacking)}. If they were just not annotated in this data, pass "
            "--keep-old-labels (in Python, keep_old_labels=True). Or include the old data.",
            stacklevel=1,
        )
    return scope


def completed(
    component: CRFRecognizer, batch: Batch, records: Sequence[Record], scope: Scope
) -> Sequence[Record]:
    """The records, with the component's own spans for the labels that they do not annotate.

    A mask that merely allowed those labels would not keep them on texts that the model has seen,
    since training then starts again from zero weights.
    """
    if not (scope.unannotated and component.tagger.is_trained):
        return records
    pairs = zip(component.gold(records), component.proposals(batch), strict=True)
    return [_completed(gold, found, scope.unannotated, component) for gold, found in pairs]


def _completed(
    gold: Record, found: Record, labels: Collection[str], component: CRFRecognizer
) -> Record:
    """The gold with the found spans that have these labels, wherever it leaves room for them."""
    group, may_overlap = component.group, component.learns_overlaps
    taken = np.zeros(len(gold.text), bool)
    for start, end, _ in gold.entities:
        taken[start:end] = True
    own = {(start, end) for start, end, _ in (*gold.entities, *gold.spans.get(NESTED, ()))}
    added = [
        span
        for span in judged(gold, found)
        if span.label in labels
        and (span[:2] not in own if may_overlap else not taken[span.start : span.end].any())
    ]
    gold = replace(gold, spans={key: spans for key, spans in gold.spans.items() if key != group})
    if may_overlap:
        return with_spans(gold, [*gold.entities, *gold.spans.get(NESTED, ()), *added])
    return replace(gold, entities=sorted([*gold.entities, *added]))
