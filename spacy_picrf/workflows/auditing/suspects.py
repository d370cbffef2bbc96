"""The corrections that the evidence suggests, one for each mistake."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...records import Entity
from .beliefs import Candidate
from .usage import Phrase, Usage

# There is one way to overlook an entity, and many to mark a wrong span. So a span that someone
# chose to mark takes this many times the evidence to overturn. It was chosen on dev data.
_DELIBERATE = 4
_LEAST_ODDS = 0.5
_CLEARLY = 3  # times the odds. Of two opposite corrections that are closer, both are listed.


class Suspect(NamedTuple):
    """A correction to the record with this number: `added` in place of `removed`.

    odds: The belief in the correction, over the weighted belief in the annotation as it stands.
    """

    odds: float
    number: int
    removed: list[Candidate]
    added: list[Candidate]

    @property
    def subject(self) -> Entity:
        """The span that it is about: the first that is suggested, or else the annotated one."""
        return (self.added or self.removed)[0].span

    @property
    def is_relabelling(self) -> bool:
        return [each.span[:2] for each in self.removed] == [each.span[:2] for each in self.added]


def choose(candidates: Sequence[Sequence[Candidate]], usage: Usage) -> list[Suspect]:
    """The plausible corrections, best first. No two concern the same words.

    A phrase with several labels is listed once even if each document is consistent in itself.
    """
    proposed = [each for n, group in enumerate(candidates) for each in _corrections(n, group)]
    chosen: list[Suspect] = []
    settled: set[Candidate] = set()
    relabelled: set[Phrase] = set()
    verdicts: dict[tuple[int, Phrase, str, bool], float] = {}
    for suspect in sorted(proposed, key=lambda each: -each.odds):
        spans = [*suspect.removed, *suspect.added]
        if not settled.isdisjoint(spans):
            continue
        phrase, _ = usage.occurrences[suspect.number][suspect.subject[:2]]
        is_variant = suspect.is_relabelling and suspect.subject.label in usage.labels(phrase)
        if suspect.odds < _LEAST_ODDS and (not is_variant or phrase in relabelled):
            continue
        if len({each.span[:2] for each in spans}) == 1:
            # Mentions that disagree in one text accuse each other, but are one mistake.
            keys = [((suspect.number, phrase, s.span.label), s.is_annotated) for s in spans]
            opposed = max(verdicts.get((*key, not is_removed), 0) for key, is_removed in keys)
            if opposed > _CLEARLY * suspect.odds:
                continue
            for key, is_removed in keys:
                verdicts.setdefault((*key, is_removed), suspect.odds)
        if is_variant:
            relabelled.add(phrase)
        suspect = _completed(suspect, settled)
        for each in (*suspect.removed, *suspect.added):
            settled.update([each, *each.rivals])
        chosen.append(suspect)
    return chosen


def _corrections(number: int, candidates: Sequence[Candidate]) -> Iterator[Suspect]:
    for each in candidates:
        if not each.is_judged:
            continue
        if each.is_annotated:
            if any(not rival.is_judged and rival.belief > each.belief for rival in each.rivals):
                continue  # It may go on into unknown text.
            nothing = (1 - each.belief) * (1 - max((r.belief for r in each.rivals), default=0))
            yield Suspect(nothing / (_DELIBERATE * each.belief), number, [each], [])
            continue
        removed = [rival for rival in each.rivals if rival.is_annotated]
        if all(rival.is_judged for rival in removed):
            standing = max((_DELIBERATE * r.belief for r in removed), default=1 - each.belief)
            yield Suspect(each.belief / standing, number, removed, [each])


def _completed(suspect: Suspect, settled: set[Candidate]) -> Suspect:
    """Add the other entities in what is removed, as when one span should have been two."""
    if not suspect.added or suspect.is_relabelling:
        return suspect
    added = list(suspect.added)
    freed = [rival for each in suspect.removed for rival in each.rivals]
    for each in sorted(freed, key=lambda rival: -rival.belief):
        is_free = all(r in suspect.removed for r in each.rivals if r.is_annotated or r in added)
        if each.belief > 0.5 and each.is_judged and is_free and each not in settled:
            added += [] if each in added else [each]
    return suspect._replace(added=sorted(added, key=lambda each: each.span))


def kind_of(suspect: Suspect, usage: Usage) -> str:
    """A label is `inconsistent`, not a `wrong type`, unless it is the one exception to a rule."""
    if not (suspect.removed and suspect.added):
        return "missed" if suspect.added else "spurious"
    if not suspect.is_relabelling:
        return "wrong boundaries"
    near, far = usage.elsewhere(suspect.number, suspect.subject[:2])
    n_annotated, n_suggested = (
        (near + far)[each.span.label] for each in (*suspect.removed, *suspect.added)
    )
    return "inconsistent" if n_suggested == 1 or (n_suggested and n_annotated) else "wrong type"
