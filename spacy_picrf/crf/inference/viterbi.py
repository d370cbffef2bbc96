"""The best path through a lattice."""

import numpy as np

from ...compiled.arrays import Scalar
from ...compiled.jit import inlined, subroutine
from ...compiled.simd import LANES, broadcast, exp, largest, load, maximum, splat, store
from ...support.array_types import Floats, Ids, Ints, Vector
from ..states import Graph
from .junction import Pruning
from .lattice import IMPOSSIBLE, Lattice
from .pruning import Scratch, best_step


@inlined
def _max_product(starts: Ids, states: Ids, weights: Floats, row: Floats, block: int) -> Vector:
    """One vector of the max-plus product of `row` and a block-sparse matrix."""
    even = odd = splat(IMPOSSIBLE)
    k, stop = np.uint64(starts[block]), np.uint64(starts[block + 1])
    while k < stop:  # unsigned, which spares each index the test for a negative one
        at = np.int64(k) * LANES
        even = maximum(even, broadcast(row, states[k]) + load(weights, at))
        odd = maximum(odd, broadcast(row, states[k + np.uint64(1)]) + load(weights, at + LANES))
        k += np.uint64(2)
    return maximum(even, odd)


@subroutine
def _best_scores(
    matrix: tuple[Ids, Ids, Floats],
    pruning: Pruning | None,
    scratch: Scratch,
    scores: Floats,
    best: Floats,
    first: int,
    last: int,
) -> None:
    """The best score of a path from position `first` into each state, its own score included."""
    width, step = scores.shape[1], 1 if last > first else -1
    (starts, states, weights), offset = matrix, splat(0)
    for i in range(abs(last - first) + 1):
        t = first + i * step
        previous = best[t - step if i else t]
        top = splat(IMPOSSIBLE)
        if pruning is not None and i:
            best_step(pruning.forward if step > 0 else pruning.backward, previous, scratch)
        for block in range(width // LANES):
            value = splat(0)
            if i:
                if pruning is None:
                    value = _max_product(starts, states, weights, previous, block)
                else:
                    value = load(scratch[0], block * LANES)
            at = t * width + block * LANES
            # Taking off the last row's maximum keeps float32 precise on any length.
            value = maximum(value - offset + load(scores, at), splat(IMPOSSIBLE))
            store(best, at, value)
            top = maximum(top, value)
        offset = splat(largest(top))


@subroutine
def max_marginals(graph: Graph, lattice: Lattice, n: int, wanted: Ints, origin: int) -> None:
    """marginals[t, state] = the best path through it, as a share of the best of all.

    Only for t in `wanted - origin`, which is sorted. It needs `transpose_transitions` first.
    """
    scores, before, after = lattice.scores, lattice.forward, lattice.weighted_beta
    pruning, scratch, width = lattice.pruning, lattice.scratch, scores.shape[1]
    forth = graph.in_starts, graph.in_states, lattice.transitions
    back = graph.out_starts, graph.out_states, lattice.transposed_transitions
    first, last = wanted[0] - origin, wanted[-1] - origin
    _best_scores(forth, pruning, scratch, scores, before, np.int64(0), last)
    _best_scores(back, pruning, scratch, scores, after, n - 1, first)
    for position in wanted:
        row = range((position - origin) * width, (position - origin + 1) * width, LANES)
        top = splat(IMPOSSIBLE)
        for at in row:
            through = load(before, at) + load(after, at) - load(scores, at)
            store(lattice.marginals, at, through)
            top = maximum(top, through)
        top = splat(largest(top))
        for at in row:
            store(lattice.marginals, at, exp(load(lattice.marginals, at) - top))


@subroutine
def viterbi(graph: Graph, lattice: Lattice, n: int) -> None:
    """Write the best states to `lattice.path`.

    No back pointers are kept: finding the best predecessor again for the one state on the path
    is cheaper than recording it for every state.
    """
    scores, best, weights = lattice.scores, lattice.forward, lattice.transitions
    matrix = graph.in_starts, graph.in_states, weights
    _best_scores(matrix, lattice.pruning, lattice.scratch, scores, best, np.int64(0), n - 1)
    state: Scalar = np.int64(0)
    for candidate in range(len(graph.tags)):
        if best[n - 1, candidate] > best[n - 1, state]:
            state = candidate
    lattice.path[n - 1] = state
    incoming = graph.incoming
    for t in range(n - 2, -1, -1):
        highest = np.float32(4 * IMPOSSIBLE)
        for k in range(incoming.starts[state], incoming.starts[state + 1]):
            score = best[t, incoming.others[k]] + weights[incoming.slots[k]]
            if score > highest:
                highest, state = score, np.int64(incoming.others[k])
        lattice.path[t] = state
