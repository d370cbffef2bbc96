"""A suspect as plain data, with what a person needs to find it and to judge it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

from ...records import Entity, Record
from .disputes import Dispute
from .suspects import Suspect, kind_of
from .usage import RangeIndex, Usage

Row = dict[str, Any]

_CONTEXT = 60  # characters on each side
_PRIOR_ODDS = 0.2  # of a mistake, before the evidence; it moves no row


def rows_of(
    disputes: Sequence[Dispute], suspects: Sequence[Suspect], gold: Sequence[Record], usage: Usage
) -> list[Row]:
    """A row for each dispute, and then for each suspect that lies outside them."""
    has_ids = any(record.id for record in gold)
    disputed: dict[int, RangeIndex[Entity]] = defaultdict(RangeIndex)

    def row(number: int, kind: str, old: list[Entity], new: list[Entity], score: float) -> Row:
        record, own, both = gold[number], old or new, old + new
        left, right = _context(record.text, min(s.start for s in both), max(s.end for s in both))
        return {
            "id": record.id if has_ids else str(number + 1),
            "document": number + 1,
            "start": own[0].start,
            "end": own[-1].end,
            "kind": kind,
            "annotation": _spans(old, record.text),
            "suggestion": _spans(new, record.text),
            "score": round(score, 4),
            "context": record.text[left:right],
            "context_start": left,
            "elsewhere": "",
            "annotators": {},
            "favoured": [],
        }

    rows = []
    for dispute in disputes:
        number, versions, shares = dispute
        taken = dispute.taken
        rows.append(row(number, "disagreement", versions[taken], dispute.rival, 1 - shares[taken]))
        said = {name: _spans(spans, gold[number].text) for name, spans in versions.items()}
        rows[-1].update(annotators=said, favoured=dispute.favoured)
        for span in chain(*versions.values()):
            disputed[number].add(span)
    for suspect in suspects:
        old, new = ([each.span for each in group] for group in (suspect.removed, suspect.added))
        if any(disputed[suspect.number].overlapping(start, end) for start, end, _ in old + new):
            continue
        odds = _PRIOR_ODDS * suspect.odds
        rows.append(row(suspect.number, kind_of(suspect, usage), old, new, odds / (1 + odds)))
        near, far = usage.elsewhere(suspect.number, suspect.subject[:2])
        counts = (f"{n:,} {getattr(use, 'value', use)}" for use, n in (near + far).most_common())
        rows[-1]["elsewhere"] = ", ".join(counts)
    return rows


def _spans(spans: list[Entity], text: str) -> list[Row]:
    return [{**span._asdict(), "text": text[span.start : span.end]} for span in spans]


def _context(text: str, start: int, end: int) -> tuple[int, int]:
    """A range around this one, cut at spaces where there are any."""
    left, right = max(start - _CONTEXT, 0), end + _CONTEXT
    if left:
        left = max(left, text.find(" ", left - 1, start) + 1)
    if right < len(text) and (space := text.rfind(" ", end, right + 1)) >= 0:
        right = space
    return left, right
