"""Which predictions can be judged against the gold, and which of those are right."""

from collections.abc import Sequence

import numpy as np

from ..support.array_types import Bools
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
