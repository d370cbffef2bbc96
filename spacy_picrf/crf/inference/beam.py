"""Steps of forward-backward that follow only the states with a plausible marginal.

With many labels, `AdaGrad.v3` uses them for the backward pass and the transitions' gradient. The
forward pass has no marginals yet, and its own shares are spread too thinly. Unlike `pruning.py`,
they need no table that depends on the weights, which change at every step.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Scalar, starts_of
from ...compiled.jit import inlined, subroutine
from ...compiled.simd import LANES, broadcast, load, multiply_add, splat, store, store_lanes
from ...support.array_types import Floats, Ids
from ..states import StateSpace

_LEAST_MARGINAL = 1e-4  # chosen on dev data; 1e-3 costs 0.2 of F1


class Rows(NamedTuple):
    """The vectors of a block-sparse matrix, listed by the state that they lead from."""

    starts: Ids  # (padded states + 1,)
    slots: Ids  # (n_vectors,): where each vector's factors begin
    targets: Ids  # (n_vectors,): its first target state


class Beam(NamedTuple):
    """The matrix in both directions, and the least marginal that is plausible."""

    forward: Rows
    backward: Rows  # of the transpose
    least: float = _LEAST_MARGINAL


def new_beam(space: StateSpace) -> Beam | None:
    """None for a model with few labels."""
    if not space.has_many_labels:
        return None
    graph = space.graph
    return Beam(_rows(graph.in_starts, graph.in_states), _rows(graph.out_starts, graph.out_states))


def _rows(block_starts: Ids, states: Ids) -> Rows:
    n_blocks, order = len(block_starts) - 1, np.argsort(states, kind="stable")
    blocks = np.arange(n_blocks, dtype=np.int64).repeat(np.diff(block_starts))
    starts = starts_of(np.bincount(states, minlength=n_blocks * LANES))
    return Rows(
        *(each.astype(np.uint32) for each in (starts, order * LANES, blocks[order] * LANES))
    )


@inlined
def _list_plausible(marginals: Floats, least: float, kept: Ids) -> Scalar:
    n_kept = np.int64(0)
    for at in range(0, len(marginals), LANES):
        n_kept += store_lanes(kept, n_kept, at, splat(least), load(marginals, at))
    return n_kept


@subroutine
def beam_product(
    rows: Rows,
    factors: Floats,
    row: Floats,
    marginals: Floats,
    least: float,
    kept: Ids,
    result: Floats,
) -> None:
    """result = row @ factors, over the states with plausible `marginals`. `kept` is workspace."""
    for at in range(0, len(row), LANES):
        store(result, at, splat(0))
    for i in range(_list_plausible(marginals, least, kept)):
        state = kept[i]
        value = broadcast(row, state)
        for k in range(rows.starts[state], rows.starts[state + 1]):
            at = rows.targets[k]
            store(result, at, multiply_add(value, load(factors, rows.slots[k]), load(result, at)))


@subroutine
def add_beam_pairs(
    rows: Rows,
    factors: Floats,
    row: Floats,
    following: Floats,
    marginals: Floats,
    least: float,
    weight: float,
    kept: Ids,
    counts: Floats,
) -> None:
    """counts[s, t] += weight * row[s] * factors[s, t] * following[t], for each plausible s."""
    for i in range(_list_plausible(marginals, least, kept)):
        state = kept[i]
        value = splat(weight) * broadcast(row, state)
        for k in range(rows.starts[state], rows.starts[state + 1]):
            slot = rows.slots[k]
            pairs = value * load(following, rows.targets[k])
            store(counts, slot, multiply_add(pairs, load(factors, slot), load(counts, slot)))
