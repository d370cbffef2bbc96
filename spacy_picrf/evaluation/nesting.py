"""Inner entities: gold spans that lie within another gold span with a different range."""

from collections.abc import Sequence

from ..corpus import Entity, Record
from .counts import with_nested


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
