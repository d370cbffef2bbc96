"""Making pairs of positions in linear time."""

import numpy as np

from ...compiled.arrays import group_by
from ...compiled.hashing import hash_pairs
from ...compiled.index import KeyIndex
from ...compiled.jit import kernel
from ...support.array_types import Bools, Bytes, Ints, Keys

Pairs = tuple[Ints, Ints]  # two positions for each edge

# At each position, for each kind. It keeps inference linear in the length of the text.
MAX_EDGES = 6


def alike(positions: Ints, scopes: Ints, keys: Keys | Ints, reach: int) -> Pairs:
    """Pair each position with the next `reach` that have its scope and its key."""
    if len(positions) < 2:
        return positions[:0], positions[:0]
    groups = KeyIndex().add(hash_pairs(1 + scopes, 1 + keys))
    order = group_by(groups, np.arange(len(groups), dtype=np.int64), len(groups) + 1)[1]
    positions, groups = positions[order], groups[order]
    found = []
    for step in range(1, reach + 1):
        same = groups[step:] == groups[:-step]
        found.append((positions[:-step][same], positions[step:][same]))
    return joined(found)


def joined(lots: list[Pairs]) -> Pairs:
    """All the pairs, laid end to end."""
    firsts, seconds = zip(*lots, strict=True)
    return np.concatenate(firsts), np.concatenate(seconds)


def capped(pairs: Pairs, n_positions: int) -> Pairs:
    """The pairs without repeats and loops. A position keeps its MAX_EDGES shortest."""
    if not len(pairs[0]):
        return pairs
    codes = np.sort(pairs[0] * n_positions + pairs[1])
    firsts, seconds = np.divmod(codes[np.diff(codes, prepend=-1) > 0], max(n_positions, 1))
    kept = np.zeros(len(firsts), bool)
    order = np.argsort(np.abs(seconds - firsts), kind="stable")
    _keep(firsts, seconds, order, np.zeros(n_positions, np.uint8), kept)
    return firsts[kept], seconds[kept]


@kernel
def _keep(firsts: Ints, seconds: Ints, order: Ints, degrees: Bytes, kept: Bools) -> None:
    for i in order:
        first, second = firsts[i], seconds[i]
        if first != second and max(degrees[first], degrees[second]) < MAX_EDGES:
            kept[i] = True
            degrees[first] += 1
            degrees[second] += 1
