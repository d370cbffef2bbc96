"""Checks that dev or test data can judge a model: new texts, under labels that it knows."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from ..corpus import Record
from ..support.settings import suggestion
from .training_texts import TrainingTexts

_MOST_LABELS_NAMED = 10


def count_labels(records: Iterable[Record]) -> Counter[str]:
    """The number of entities under each label."""
    return Counter(entity.label for record in records for entity in record.entities)


def list_labels(labels: Collection[str]) -> str:
    """Labels for a message, in order. A long list is cut short."""
    listed = ", ".join(map(repr, sorted(labels)[:_MOST_LABELS_NAMED]))
    n_more = len(labels) - _MOST_LABELS_NAMED
    return f"{listed} and {n_more:,} more" if n_more > 0 else listed


def faults_of(
    gold: Sequence[Record], texts: TrainingTexts, labels: Collection[str], data: str, model: str
) -> Iterator[str]:
    """A line for each reason why a model with these texts and labels would be scored wrongly."""
    if overlap := texts.overlap(record.text for record in gold):
        yield overlap.describe(data, model)
    if labels and (fault := describe_unlearned(gold, labels, data, model)):
        yield fault


def describe_unlearned(
    gold: Sequence[Record], labels: Collection[str], data: str, model: str
) -> str | None:
    """A line that names the gold labels that are not among a model's, if there are any."""
    counts = count_labels(gold)
    if not (unlearned := sorted(set(counts).difference(labels))):
        return None
    listed = ", ".join(f"{label!r} ({counts[label]:,})" for label in unlearned)
    hint = next(filter(None, (suggestion(label, labels) for label in unlearned)), "")
    return (
        f"{model} never learned these labels of {data}, so their entities count as missed: "
        f"{listed}.{hint} Add them to the training data, rename them with "
        f"labels={{'OLD': 'NEW', '*': '*'}}, or leave them out with drop={unlearned!r}."
    )


def judgeable(
    gold: Sequence[Record], predicted: Sequence[Record], labels: Collection[str]
) -> Sequence[Record]:
    """The predictions, less those that gold labels which the model lacks would misjudge.

    Such a label may be another name for one of the model's, whose predictions would all seem wrong:
    for a type that the gold lacks, or for one that is written in another case.
    """
    found = set(count_labels(gold))
    if found and found.issubset(labels):
        return predicted
    kept = []
    for truth, guess in zip(gold, predicted, strict=True):
        renamed = {
            (a, b, label.casefold()) for a, b, label in truth.entities if label not in labels
        }
        entities = [
            entity
            for entity in guess.entities
            if entity.label in found
            and (entity.start, entity.end, entity.label.casefold()) not in renamed
        ]
        kept.append(replace(guess, entities=entities))
    return kept
