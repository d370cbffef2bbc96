"""Wrong predictions and missed entities, grouped into the errors that a reader would count."""

from collections.abc import Iterator
from typing import NamedTuple

from ..records import Entity

KINDS = {
    "missed": "Missed",
    "spurious": "Spurious",
    "boundary": "Wrong boundary",
    "type": "Wrong type",
    "boundary_and_type": "Wrong boundary and type",
}


class Mistake(NamedTuple):
    """A stretch of text, and the unmatched entities that overlap one another in it."""

    start: int
    end: int
    gold: list[Entity]
    predicted: list[Entity]

    @property
    def labels(self) -> list[str]:
        return sorted({entity.label for entity in self.gold + self.predicted})

    @property
    def kind(self) -> str:
        """The kind of error, as a key of KINDS."""
        if not self.predicted:
            return "missed"
        if not self.gold:
            return "spurious"
        if {entity[:2] for entity in self.gold} == {entity[:2] for entity in self.predicted}:
            return "type"
        return "boundary" if len(self.labels) == 1 else "boundary_and_type"


def find_mistakes(gold: list[Entity], predicted: list[Entity]) -> Iterator[Mistake]:
    """Yield a document's mistakes in order. Each unmatched entity is in exactly one."""
    truth = set(gold)
    current = None
    for entity in sorted(truth.symmetric_difference(predicted)):
        if current is None or current.end <= entity.start:
            if current is not None:
                yield current
            current = Mistake(entity.start, entity.end, [], [])
        current = current._replace(end=max(current.end, entity.end))
        (current.gold if entity in truth else current.predicted).append(entity)
    if current is not None:
        yield current
