"""Choosing among spans that overlap."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from .record import Entity, Range, Record, trim_entities

NESTED = "nested"  # the gold entities that gave way to others
ALL_SPANS = "sc"  # spaCy's usual name for a group of spans that may overlap
SET_ASIDE = "overlapped entities set aside"  # in a Summary


def find_losers(ranges: Sequence[Range]) -> set[int]:
    """The indices of the ranges that give way: longer wins, then earlier, then first listed."""
    taken = bytearray(max((end for _, end in ranges), default=0))
    losers = set()
    by_priority = sorted((start - end, start, end, i) for i, (start, end) in enumerate(ranges))
    for _, start, end, index in by_priority:
        # No earlier winner is shorter, so none can lie strictly inside this range.
        if start == end or taken[start] or taken[end - 1]:
            losers.add(index)
        else:
            taken[start:end] = b"\1" * (end - start)
    return losers


def gold_for(record: Record, spans_key: str | None) -> Record:
    """The span group as the whole annotation, if the record has it."""
    if spans_key not in record.spans:
        return record
    return replace(with_spans(record, record.spans[spans_key]), unknown=[])


def with_spans(record: Record, spans: Iterable[Entity]) -> Record:
    """The record with these as its entities. In an overlap, all but the longest are NESTED."""
    group = sorted({span for span in trim_entities(record.text, spans) if span.label})
    losers = find_losers([(start, end) for start, end, _ in group])
    entities = [span for i, span in enumerate(group) if i not in losers]
    nested = [group[i] for i in sorted(losers)]
    return replace(record, entities=entities, spans={**record.spans, NESTED: nested})


def overlapping_runs(spans: Iterable[Entity]) -> list[list[Entity]]:
    """The spans in order, in groups that overlaps hold together."""
    runs: list[list[Entity]] = []
    reach = 0
    for span in sorted(spans):
        if span.start >= reach:
            runs.append([])
        runs[-1].append(span)
        reach = max(reach, span.end)
    return runs


def has_overlaps(record: Record) -> bool:
    """Whether any two of a Record's entities share a character."""
    return any(second.start < first.end for first, second in pairwise(record.entities))


def with_nested(gold: Sequence[Record]) -> list[Record]:
    """The gold Records, with the entities that a reader set aside as overlapping put back.

    Every gold mention counts in a score.
    """
    return [
        replace(record, entities=sorted({*record.entities, *record.spans[NESTED]}))
        if NESTED in record.spans
        else record
        for record in gold
    ]
