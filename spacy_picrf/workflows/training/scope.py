"""Which of a pipeline's labels some data speaks of, when a trained pipeline learns from it."""

import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from spacy.language import Language

from ...components.recognizer import CRFRecognizer
from ...corpus import Reading
from ...corpus.labels import LabelChoice
from ...records import Record
from ...records.labels import count_labels, list_labels, relabelled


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
    own = [each for name, each in nlp.pipeline if components is None or name in components]
    trained = [each for each in own if isinstance(each, CRFRecognizer) and each.tagger.is_trained]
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
    if lacking:
        warnings.warn(
            f"The training data lacks these labels of the model, which will forget them: "
            f"{list_labels(lacking)}. If they were just not annotated in this data, pass "
            "--keep-old-labels (in Python, keep_old_labels=True). Or include the old data.",
            stacklevel=1,
        )
    return scope
