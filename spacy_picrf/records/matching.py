"""Which predictions can be judged against the gold, and which of those are right."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..support.array_types import Bools, Doubles
from .labels import count_labels
from .overlaps import with_nested
from .record import Entity, Record


def inner_entities(entities: Sequence[Entity]) -> set[Entity]:
    """The entities that lie within a longer one. Crossing it, or sharing its range, is not that."""
    inner, reach = set(), -1
    for start, end in sorted({entity[:2] for entity in entities}, key=lambda r: (r[0], -r[1])):
        if end <= reach:
            inner.add((start, end))
        reach = max(reach, end)
    return {entity for entity in entities if entity[:2] in inner}


def inner_recall(gold: Sequence[Record], predicted: Sequence[Record]) -> float | None:
    """The share of the inner gold entities that are among the predicted `entities`.

    The gold includes what a reader set aside. None if it has no inner entity.
    """
    found = total = 0
    for truth, guess in zip(with_nested(gold), predicted, strict=True):
        inner = inner_entities(truth.entities)
        found += len(inner.intersection(guess.entities))
        total += len(inner)
    return found / total if total else None


def judged(gold: Record, predicted: Record) -> list[Entity]:
    """The predictions that are right or wrong: one that touches unknown text is neither."""
    if not gold.unknown:
        return predicted.entities
    unknown = unknown_characters(gold)
    return [entity for entity in predicted.entities if not unknown[entity.start : entity.end].any()]


def unknown_characters(gold: Record) -> Bools:
    """Whether each character's annotation is unknown, shape (len(gold.text),).

    A gold entity is known even inside an unknown range, as it is in training.
    """
    unknown = np.zeros(len(gold.text), bool)
    for start, end in gold.unknown:
        unknown[start:end] = True
    for start, end, _ in gold.entities:
        unknown[start:end] = False
    return unknown


class CalibrationData(NamedTuple):
    """The confidence of each prediction, and whether it is correct.

    Both have shape (n_predictions,). A prediction that has no confidence, or that touches
    unannotated text, is left out.
    """

    confidences: Doubles
    is_correct: Bools

    @classmethod
    def of(cls, gold: Sequence[Record], predicted: Sequence[Record]) -> "CalibrationData":
        confidences, is_correct = [], []
        for truth, guess in zip(with_nested(gold), predicted, strict=True):
            right = set(truth.entities)
            for entity in judged(truth, guess):
                if entity in guess.confidences:
                    confidences.append(guess.confidences[entity])
                    is_correct.append(entity in right)
        return cls(np.array(confidences, float), np.array(is_correct, bool))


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
