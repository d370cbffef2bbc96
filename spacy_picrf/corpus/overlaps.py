"""Choosing among spans that overlap."""

from collections.abc import Sequence

from .record import Range

NESTED = "nested"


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
