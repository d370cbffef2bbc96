"""The loss of one sequence, and its gradient."""

import numpy as np

from .arrays import Array
from .forward_backward import add_expected_transitions, forward_backward
from .jit import subroutine
from .lattice import IMPOSSIBLE, Lattice, set_scores
from .simd import LANES, splat, store
from .states import Graph


@subroutine
def clear(array: Array) -> None:
    for at in range(0, array.size, LANES):
        store(array, at, splat(0))


@subroutine
def is_fully_labelled(graph: Graph, masks: Array) -> bool:
    for t in range(len(masks)):  # noqa: SIM110 (numba has no generator expressions)
        if masks[t] >= graph.successors.shape[1]:
            return False
    return True


@subroutine
def add_expectations(
    graph: Graph,
    lattice: Lattice,
    n: int,
    weight: float,
    score_gradient: Array,
    transition_gradient: Array,
) -> float:
    """Add `weight` times the gradient of log Z for the lattice's scores. Returns log Z."""
    log_z, took_logarithms = forward_backward(graph, lattice, n)
    add_expected_transitions(graph, lattice, n, took_logarithms, weight, transition_gradient)
    factor = np.float32(weight)
    for t in range(n):
        for state in range(len(graph.columns)):
            score_gradient[t, graph.columns[state]] += factor * lattice.marginals[t, state]
    return log_z


@subroutine
def add_path(
    graph: Graph,
    lattice: Lattice,
    scores: Array,
    tags: Array,
    weight: float,
    score_gradient: Array,
    transition_gradient: Array,
) -> float:
    """Add `weight` times the gradient of the score of one legal tagging. Returns that score."""
    score = 0.0
    state = np.int64(len(graph.tags))
    for t in range(len(tags)):
        if t > 0:
            slot = graph.slots[state, tags[t]]
            score += lattice.transitions[slot]
            transition_gradient[slot] += weight
        state = np.int64(graph.successors[state, tags[t]])
        score += scores[t, graph.columns[state]]
        score_gradient[t, graph.columns[state]] += weight
    return score


@subroutine
def sequence_loss(
    graph: Graph,
    lattice: Lattice,
    scores: Array,
    masks: Array,
    margin: float,
    score_gradient: Array,
    transition_gradient: Array,
) -> float:
    """log sum_y exp(score(y) + margin * errors(y)) - log sum_{y allowed by masks} exp(score(y))

    With no margin this is the negative log-likelihood, summed over unknown tags. The gradient is
    written to `score_gradient` and added to `transition_gradient`.
    """
    n = len(masks)
    clear(score_gradient)
    set_scores(graph, lattice, scores, masks, margin)
    loss = add_expectations(graph, lattice, n, 1.0, score_gradient, transition_gradient)
    if is_fully_labelled(graph, masks):
        gold = add_path(graph, lattice, scores, masks, -1.0, score_gradient, transition_gradient)
    else:
        set_scores(graph, lattice, scores, masks, IMPOSSIBLE)
        gold = add_expectations(graph, lattice, n, -1.0, score_gradient, transition_gradient)
    return loss - gold
