"""A suspect as plain data, with what a person needs to find it and to judge it."""

from collections.abc import Sequence
from typing import Any

from ...corpus import Record
from .beliefs import Candidate
from .suspects import Suspect, kind_of
from .usage import Usage

Row = dict[str, Any]

_CONTEXT = 60  # characters on each side
_PRIOR_ODDS = 0.2  # of a mistake, before the evidence; it moves no row


def rows_of(suspects: Sequence[Suspect], gold: Sequence[Record], usage: Usage) -> list[Row]:
    """A row for each suspect. In a corpus without ids, a document's number stands in."""
    has_ids = any(record.id for record in gold)
    rows = []
    for suspect in suspects:
        record, odds = gold[suspect.number], _PRIOR_ODDS * suspect.odds
        own = suspect.removed or suspect.added
        spans = [each.span for each in (*suspect.removed, *suspect.added)]
        left, right = _context(record.text, min(s.start for s in spans), max(s.end for s in spans))
        near, far = usage.elsewhere(suspect.number, suspect.subject[:2])
        counts = (near + far).most_common()
        rows.append(
            {
                "id": record.id if has_ids else str(suspect.number + 1),
                "document": suspect.number + 1,
                "start": own[0].span.start,
                "end": own[-1].span.end,
                "kind": kind_of(suspect, usage),
                "annotation": [_span(each, record.text) for each in suspect.removed],
                "suggestion": [_span(each, record.text) for each in suspect.added],
                "score": round(odds / (1 + odds), 4),
                "context": record.text[left:right],
                "context_start": left,
                "elsewhere": ", ".join(f"{n:,} {getattr(use, 'value', use)}" for use, n in counts),
            }
        )
    return rows


def _span(candidate: Candidate, text: str) -> Row:
    start, end, label = candidate.span
    return {"start": start, "end": end, "label": label, "text": text[start:end]}


def _context(text: str, start: int, end: int) -> tuple[int, int]:
    """A range around this one, cut at spaces where there are any."""
    left, right = max(start - _CONTEXT, 0), end + _CONTEXT
    if left:
        left = max(left, text.find(" ", left - 1, start) + 1)
    if right < len(text) and (space := text.rfind(" ", end, right + 1)) >= 0:
        right = space
    return left, right
