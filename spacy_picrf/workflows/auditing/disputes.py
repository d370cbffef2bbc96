"""The places at which the annotators of one text disagree, and whose side the model takes."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from ...records import Entity, Record
from .likely import Probabilities, clipped


class Dispute(NamedTuple):
    """A stretch of the record with this number, which its annotators marked differently.

    versions: Each annotator's spans there. The one whose work was read comes first.
    shares: The model's probability of each annotator's spans, given that some annotator is right.
    """

    number: int
    versions: dict[str, list[Entity]]
    shares: dict[str, float]

    @property
    def taken(self) -> str:
        return next(iter(self.versions))

    @property
    def favoured(self) -> list[str]:
        """The annotators whose spans are likeliest."""
        best = max(self.shares.values())
        return [name for name, share in self.shares.items() if share == best]

    @property
    def rival(self) -> list[Entity]:
        """The likeliest spans that are not those taken."""
        others = [
            name for name in self.versions if self.versions[name] != self.versions[self.taken]
        ]
        return self.versions[max(others, key=self.shares.__getitem__)]


def find_disputes(gold: Sequence[Record], probabilities: Sequence[Probabilities]) -> list[Dispute]:
    """Every dispute, with those first in which the annotation that was read is least likely."""
    disputes = []
    for number, (record, likely) in enumerate(zip(gold, probabilities, strict=True)):
        marked = {name: set(spans) for name, spans in record.versions.items()}
        for spans in _disputed_stretches(list(marked.values())):
            versions = {name: [s for s in spans if s in own] for name, own in marked.items()}
            odds = {span: (p := clipped(likely.get(span, 0.0))) / (1 - p) for span in spans}
            weights = {tuple(own): prod(map(odds.__getitem__, own)) for own in versions.values()}
            total = sum(weights.values())
            shares = {name: weights[tuple(own)] / total for name, own in versions.items()}
            disputes.append(Dispute(number, versions, shares))
    return sorted(disputes, key=lambda each: each.shares[each.taken])


def _disputed_stretches(marked: list[set[Entity]]) -> Iterator[list[Entity]]:
    """The spans that only some annotators have, in runs that overlap."""
    if not marked:
        return
    run: list[Entity] = []
    for span in sorted(set.union(*marked) - set.intersection(*marked)):
        if run and span.start >= max(each.end for each in run):
            yield run
            run = []
        run.append(span)
    if run:
        yield run
