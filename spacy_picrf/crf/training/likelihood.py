"""The terms of one sequence's loss, with their gradients."""

import numpy as np

from ...compiled.jit import inlined, subroutine
from ...compiled.simd import LANES, splat, store
from ...support.array_types import Floats, Ids
from ..inference.forward_backward import add_expected_transitions, forward_backward
from ..inference.lattice import Lattice
from ..states import Graph


@subroutine
def clear(array: Floats) -> None:
    """Zero an array whose size is a multiple of LANES."""
    for at in range(0, array.size, LANES):
        store(array, at, splat(0))


@subroutine
def is_fully_labelled(graph: Graph, masks: Ids) -> bool:
    """Whether each mask allows one tag only."""
    for t in range(len(masks)):  # noqa: SIM110 (numba has no generator expressions)
        if masks[t] >= graph.successors.shape[1]:
            return False
    return True


@inlined
def add_expectations(
    graph: Graph,
    lattice: Lattice,
    n: int,
    weight: float,
    score_gradient: Floats,
    transition_gradient: Floats,
) -> float:
    """Add `weight` times the gradient of log Z for the lattice's scores. Returns log Z."""
    log_z, in_log_space = forward_backward(graph, lattice, n)
    add_expected_transitions(
        graph, lattice, lattice.beam, n, in_log_space, weight, transition_gradient
    )
    factor = np.float32(weight)
    # By state first: states may share a column, and each sum would wait for the one before.
    for state in range(len(graph.columns)):
        column = graph.columns[state]
        for t in range(n):
            score_gradient[t, column] += factor * lattice.marginals[t, state]
    return log_z


@subroutine
def add_path(
    graph: Graph,
    lattice: Lattice,
    scores: Floats,
    tags: Ids,
    weight: float,
    score_gradient: Floats,
    transition_gradient: Floats,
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
