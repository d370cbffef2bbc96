"""The best path through a lattice."""

import numpy as np

from .arrays import Array, Scalar
from .jit import inlined, kernel, subroutine
from .lattice import IMPOSSIBLE, Lattice, set_scores, set_transitions
from .simd import LANES, exp, largest, load, maximum, splat, store
from .states import Graph


@inlined
def _best_step(starts: Array, states: Array, weights: Array, row: Array, block: int) -> Array:
    """One vector of the max-plus product of `row` and a block-sparse matrix."""
    even = odd = splat(IMPOSSIBLE)
    for k in range(starts[block] // 2, starts[block + 1] // 2):
        at = 2 * k * LANES
        even = maximum(even, splat(row[states[2 * k]]) + load(weights, at))
        odd = maximum(odd, splat(row[states[2 * k + 1]]) + load(weights, at + LANES))
    return maximum(even, odd)


@subroutine
def _best_scores(
    starts: Array, states: Array, weights: Array, scores: Array, best: Array, n: int, step: int
) -> None:
    """The best score of a path into each state, its own included, from the start or the end."""
    width = scores.shape[1]
    offset = splat(0)
    for i in range(n):
        t = i if step > 0 else n - 1 - i
        previous = best[t - step if i else t]
        top = splat(IMPOSSIBLE)
        for block in range(width // LANES):
            value = _best_step(starts, states, weights, previous, block) if i else splat(0)
            at = t * width + block * LANES
            # Taking off the last row's maximum keeps float32 precise on any length.
            value = maximum(value - offset + load(scores, at), splat(IMPOSSIBLE))
            store(best, at, value)
            top = maximum(top, value)
        offset = splat(largest(top))


@subroutine
def mirror_transitions(graph: Graph, lattice: Lattice) -> None:
    for lane in range(len(graph.out_slots)):
        lattice.mirrored_transitions[lane] = lattice.transitions[graph.out_slots[lane]]


@subroutine
def max_marginals(graph: Graph, lattice: Lattice, n: int) -> None:
    """marginals[t, state] = the best path through it, as a share of the best of all.

    It needs `mirror_transitions` first.
    """
    scores, width, ahead = lattice.scores, len(graph.initial), np.int64(1)
    before, after, mirrored = lattice.forward, lattice.ahead, lattice.mirrored_transitions
    _best_scores(graph.in_starts, graph.in_states, lattice.transitions, scores, before, n, ahead)
    _best_scores(graph.out_starts, graph.out_states, mirrored, scores, after, n, -ahead)
    for t in range(n):
        top = splat(IMPOSSIBLE)
        for at in range(t * width, (t + 1) * width, LANES):
            through = load(before, at) + load(after, at) - load(scores, at)
            store(lattice.marginals, at, through)
            top = maximum(top, through)
        top = splat(largest(top))
        for at in range(t * width, (t + 1) * width, LANES):
            store(lattice.marginals, at, exp(load(lattice.marginals, at) - top))


@subroutine
def viterbi(graph: Graph, lattice: Lattice, n: int) -> None:
    """Write the best states to `lattice.path`.

    No back pointers are kept: finding the best predecessor again for the one state on the path
    is cheaper than recording it for every state.
    """
    best, weights, sources = lattice.forward, lattice.transitions, graph.in_states
    _best_scores(graph.in_starts, sources, weights, lattice.scores, best, n, np.int64(1))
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
