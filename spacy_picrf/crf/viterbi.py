"""The best path through a lattice."""

import numpy as np

from .arrays import Array, Scalar
from .jit import kernel, subroutine
from .lattice import IMPOSSIBLE, Lattice, set_scores, set_transitions
from .simd import LANES, largest, load, maximum, splat, store
from .states import Graph


@subroutine
def viterbi(graph: Graph, lattice: Lattice, n: int) -> None:
    """Write the best states to `lattice.path`.

    No back pointers are kept: finding the best predecessor again for the one state on the path
    is cheaper than recording it for every state.
    """
    width = len(graph.initial)
    best, weights, sources = lattice.forward, lattice.transitions, graph.in_states
    offset = splat(0)
    for t in range(n):
        previous = best[max(t - 1, 0)]
        top = splat(IMPOSSIBLE)
        for block in range(width // LANES):
            even = odd = splat(IMPOSSIBLE if t else 0.0)
            if t > 0:
                for k in range(graph.in_starts[block] // 2, graph.in_starts[block + 1] // 2):
                    at = 2 * k * LANES
                    even = maximum(even, splat(previous[sources[2 * k]]) + load(weights, at))
                    source = splat(previous[sources[2 * k + 1]])
                    odd = maximum(odd, source + load(weights, at + LANES))
            at = t * width + block * LANES
            # Taking off the last row's maximum keeps float32 precise on any length.
            value = maximum(even, odd) - offset + load(lattice.scores, at)
            value = maximum(value, splat(IMPOSSIBLE))
            store(best, at, value)
            top = maximum(top, value)
        offset = splat(largest(top))
    state: Scalar = np.int64(0)
    for candidate in range(len(graph.tags)):
        if best[n - 1, candidate] > best[n - 1, state]:
            state = candidate
    lattice.path[n - 1] = state
    for t in range(n - 2, -1, -1):
        block, lane = state // LANES, state % LANES
        highest = np.float32(4 * IMPOSSIBLE)
        for k in range(np.int64(graph.in_starts[block]), graph.in_starts[block + 1]):
            score = best[t, sources[k]] + weights[k * LANES + lane]
            if score > highest:
                highest, state = score, np.int64(sources[k])
        lattice.path[t] = state


@kernel
def best_paths(
    graph: Graph,
    lattice: Lattice,
    transitions: Array,
    scores: Array,
    masks: Array,
    bounds: Array,
    states: Array,
) -> None:
    set_transitions(graph, lattice, transitions)
    for i in range(len(bounds) - 1):
        start, end = bounds[i], bounds[i + 1]
        set_scores(graph, lattice, scores[start:end], masks[start:end], IMPOSSIBLE)
        viterbi(graph, lattice, end - start)
        for t in range(end - start):
            states[start + t] = lattice.path[t]
