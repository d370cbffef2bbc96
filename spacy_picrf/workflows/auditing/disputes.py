"""The places at which the annotators of one text disagree, and whose side the model takes."""

from collections import Counter
from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from ...records import Entity, Record
from ...records.overlaps import overlapping_runs
from .beliefs import Probabilities, clipped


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
        votes = Counter(span for own in marked.values() for span in own)
        for spans in overlapping_runs(span for span in votes if votes[span] < len(marked)):
            versions = {name: [s for s in spans if s in own] for name, own in marked.items()}
            odds = {span: (p := clipped(likely.get(span, 0.0))) / (1 - p) for span in spans}
            weights = {tuple(own): prod(map(odds.__getitem__, own)) for own in versions.values()}
            total = sum(weights.values())
            shares = {name: weights[tuple(own)] / total for name, own in versions.items()}
            disputes.append(Dispute(number, versions, shares))
    return sorted(disputes, key=lambda each: each.shares[each.taken])
