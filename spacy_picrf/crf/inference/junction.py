"""The transition matrix of a chain with many labels, laid out so that a step can skip states.

Every state that may end an entity, or is outside one, leads to every state that opens one. That
dense block is the *junction*, and it grows with the square of the number of labels. The other
transitions keep to one label, so they lie on a few diagonals.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.arrays import aligned_zeros
from ...compiled.simd import LANES, padded
from ...support.array_types import Bools, Floats, Ids, Ints
from ..states import StateSpace

GROUP = 4  # vectors of targets that a step keeps in registers
_FEWEST_TRANSITIONS = 1500  # a smaller junction saves too little to be worth compiling for


class Junction(NamedTuple):
    """One direction of the matrix: a step leads from *sources* to *targets*.

    `weights` are for Viterbi, and `factors`, their exponentials, for forward-backward.
    """

    is_source: Floats  # (padded states,): 1 for a source of the junction
    extent: tuple[int, int, int]  # the first source's vector, the end of the last, and how many
    blocks: Ids  # where each vector of targets starts, in whole groups
    weights: Floats  # (n_groups, n_states + 1, GROUP * LANES); the last source leads nowhere
    factors: Floats
    leads: Floats  # [r, s]: the most by which a weight of s exceeds that of r, rounded up
    ratios: Floats  # exp(leads)
    diagonals: Ids  # (n_vectors, 2): where a vector starts in the padded row, and in the result
    diagonal_weights: Floats  # (n_vectors, LANES)
    diagonal_factors: Floats


class Pruning(NamedTuple):
    """What a lattice needs to skip implausible states, and classes at the end of an edge."""

    forward: Junction
    backward: Junction
    highest: Floats  # [table, own class]: the greatest in that row of `edge_factors`
    lowest: Floats
    # A chain's probabilities change by at most the sum of these. The first is the forward pass's,
    # and is larger because its bound lies far above what it really loses.
    budgets: tuple[float, float] = (8e-4, 2e-4)

    def for_messages(self) -> "Pruning":
        """With the looser bound that suits messages, which settle only to within a tenth."""
        return self._replace(budgets=(4e-2, 1e-2))


def new_pruning(
    space: StateSpace, weights: Floats, factors: Floats, edge_factors: Floats
) -> Pruning | None:
    """The tables for a lattice's weights, or None if the space has no junction, or a small one."""
    if space.patterns:  # they split the junction into many small blocks
        return None
    n_states = len(space.states)
    illegal = len(space.graph.legal) - 1
    slots = np.full((n_states + 1, n_states + 1), illegal, np.int64)
    slots[space.sources, space.targets] = space.slots[: len(space.sources)]
    legal = space.graph.legal[slots] > 0
    closed = np.append(space.graph.final[:n_states] > 0, False)
    opening = legal[closed].all(axis=0)
    if closed.sum() * opening.sum() < _FEWEST_TRANSITIONS:
        return None
    highest, lowest = aligned_zeros(2, len(edge_factors), edge_factors.shape[2])
    highest[:, : space.n_classes] = edge_factors.max(axis=2)
    lowest[:, : space.n_classes] = edge_factors[..., : space.n_classes].min(axis=2)
    return Pruning(
        _junction(slots, legal, closed, opening, weights, factors),
        _junction(slots.T, legal.T, opening, closed, weights, factors),
        highest,
        lowest,
    )


def _junction(
    slots: Ints, legal: Bools, is_source: Bools, is_target: Bools, weights: Floats, factors: Floats
) -> Junction:
    """The last row and column of `slots` and `legal` stand for no state."""
    n_states, nowhere = len(slots) - 1, slots[-1, -1]
    width, sources, targets = padded(n_states), np.flatnonzero(is_source), np.flatnonzero(is_target)
    inside = np.outer(is_source, is_target)

    blocks = np.unique(targets // LANES) * LANES
    spare = np.full(-len(blocks) % GROUP, width, np.int64)  # these write past the states
    blocks = np.append(blocks, spare)
    columns = np.minimum(blocks[:, None] + np.arange(LANES, dtype=np.int64), n_states).ravel()
    dense = np.where(inside, slots, nowhere)[:, columns]
    dense = dense.reshape(len(dense), -1, GROUP * LANES).swapaxes(0, 1)

    rows = weights[slots[np.ix_(sources, targets)]]
    leads, ratios = aligned_zeros(2, n_states, width)
    leads[:] = -np.inf
    for source, row in zip(sources, rows, strict=True):
        lead = (rows - row).max(axis=1)
        leads[source, sources] = lead + 1e-3 + 1e-5 * np.abs(lead)
    np.exp(leads.clip(max=80), out=ratios)

    origins, ends = np.nonzero(legal & ~inside)
    lanes = ends % LANES
    starts = np.stack([LANES + origins - lanes, ends - lanes], axis=1)
    diagonals, vector_of = np.unique(starts, axis=0, return_inverse=True)
    sparse = np.full((len(diagonals), LANES), nowhere, np.int64)
    sparse[vector_of.ravel(), lanes] = slots[origins, ends]

    flags = aligned_zeros(width)
    flags[sources] = 1
    return Junction(
        is_source=flags,
        extent=(int(sources[0]) // LANES * LANES, padded(int(sources[-1]) + 1), len(sources)),
        blocks=blocks.astype(np.uint32),
        weights=_laid_out(weights, dense),
        factors=_laid_out(factors, dense),
        leads=leads,
        ratios=ratios,
        diagonals=np.ascontiguousarray(diagonals, np.uint32),
        diagonal_weights=_laid_out(weights, sparse),
        diagonal_factors=_laid_out(factors, sparse),
    )


def _laid_out(values: Floats, slots: Ints) -> Floats:
    return np.take(values, slots, out=aligned_zeros(*slots.shape))
