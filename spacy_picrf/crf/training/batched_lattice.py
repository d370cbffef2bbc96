"""Forward-backward on LANES sequences of one length at once, each in its own lane.

In one sequence every position waits for the one before, and with few states that wait is most of
the time. A batch trainer has other sequences to fill it with. The scaling and its check are those
of `forward_backward`, which takes over when the check fails.
"""

import math
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import aligned_zeros
from ...compiled.jit import subroutine
from ...compiled.simd import (
    LANES,
    exp,
    largest,
    load,
    maximum,
    multiply_add,
    splat,
    store,
    total,
    transpose,
    where_less,
)
from ...support.array_types import Floats
from ..inference.forward_backward import MAX_BETA, NEGLIGIBLE
from ..inference.lattice import IMPOSSIBLE, Lattice
from ..states import Adjacency, Graph, StateSpace
from .likelihood import clear


class BatchedLattice(NamedTuple):
    """The workspace for LANES sequences of one length."""

    outgoing: Adjacency
    emissions: Floats  # (length, width, LANES)
    forward: Floats  # (length, n_states, LANES)
    scales: Floats  # (length, LANES)
    shifts: Floats  # (length, LANES): the greatest score
    weighted_beta: Floats  # (2, n_states, LANES): for even and odd positions
    marginals: Floats  # (width, LANES): at one position
    counts: Floats  # (n_transitions, LANES): expected counts, not yet times the transition's factor


def new_batched_lattice(space: StateSpace, length: int) -> BatchedLattice:
    """A batched lattice for sequences of up to `length` positions."""
    n_states, n_transitions = len(space.states), len(space.sources)
    return BatchedLattice(
        outgoing=space.adjacency(space.sources, space.targets),
        emissions=aligned_zeros(length, space.width, LANES),
        forward=aligned_zeros(length, n_states, LANES),
        scales=aligned_zeros(length, LANES),
        shifts=aligned_zeros(length, LANES),
        weighted_beta=aligned_zeros(2, n_states, LANES),
        marginals=aligned_zeros(space.width, LANES),
        counts=aligned_zeros(n_transitions, LANES),
    )


@subroutine
def _set_emissions(batch: BatchedLattice, scores: Floats, n: int, n_columns: int) -> None:
    width, emissions = scores.shape[1], batch.emissions
    for t in range(n):
        for at in range(t * width, (t + 1) * width, LANES):
            transpose(scores, at, n * width, emissions, at * LANES, LANES)
    for t in range(n):
        row = range(t * width * LANES, (t * width + n_columns) * LANES, LANES)
        top = splat(IMPOSSIBLE)
        for at in row:
            top = maximum(top, load(emissions, at))
        store(batch.shifts, t * LANES, top)
        for at in row:
            store(emissions, at, exp(load(emissions, at) - top))


@subroutine
def _forward(graph: Graph, factors: Floats, batch: BatchedLattice, n: int) -> None:
    arcs, n_states = graph.incoming, len(graph.tags)
    for t in range(n):
        previous, here = batch.forward[max(t - 1, 0)], batch.forward[t]
        emissions, mass = batch.emissions[t], splat(0)
        for state in range(n_states):
            value = splat(0) if t else splat(graph.initial[state])
            for k in range(arcs.starts[state], arcs.starts[state + 1] if t else np.uint32(0)):
                before = load(previous, arcs.others[k] * LANES)
                value = multiply_add(splat(factors[arcs.slots[k]]), before, value)
            value = value * load(emissions, graph.columns[state] * LANES)
            if t == n - 1:
                value = value * splat(graph.final[state])
            value = where_less(value, splat(NEGLIGIBLE), splat(0), value)
            store(here, state * LANES, value)
            mass = mass + value
        mass = maximum(mass, splat(NEGLIGIBLE))  # a lane with none left then fails the check
        store(batch.scales, t * LANES, mass)
        inverse = splat(1) / mass
        for at in range(0, n_states * LANES, LANES):
            store(here, at, load(here, at) * inverse)


@subroutine
def _backward(
    graph: Graph, factors: Floats, batch: BatchedLattice, n: int, score_gradient: Floats
) -> bool:
    """Write the marginals and count the transitions. Returns whether they can be trusted."""
    arcs, width, counts = batch.outgoing, score_gradient.shape[1], batch.counts
    clear(counts)
    for t in range(n - 1, -1, -1):
        following, here = batch.weighted_beta[1 - t % 2], batch.weighted_beta[t % 2]
        emissions = batch.emissions[t]
        inverse, peak, is_last = splat(1) / load(batch.scales, t * LANES), splat(0), t == n - 1
        clear(batch.marginals)
        for state in range(len(graph.tags)):
            forward = load(batch.forward[t], state * LANES)
            backward = splat(graph.final[state]) if is_last else splat(0)
            for k in range(arcs.starts[state], np.uint32(0) if is_last else arcs.starts[state + 1]):
                weighted_beta = load(following, arcs.others[k] * LANES)
                backward = multiply_add(splat(factors[arcs.slots[k]]), weighted_beta, backward)
                count = multiply_add(forward, weighted_beta, load(counts, k * LANES))
                store(counts, k * LANES, count)
            at = graph.columns[state] * LANES
            store(batch.marginals, at, multiply_add(forward, backward, load(batch.marginals, at)))
            backward = backward * inverse
            peak = maximum(peak, backward)
            value = backward * load(emissions, at)
            store(here, state * LANES, where_less(value, splat(NEGLIGIBLE), splat(0), value))
        if not largest(peak) < MAX_BETA:
            return False
        for block in range(0, width, LANES):
            transpose(
                batch.marginals, block * LANES, LANES, score_gradient, t * width + block, n * width
            )
    return True


@subroutine
def batched_log_partition(
    graph: Graph,
    lattice: Lattice,
    batch: BatchedLattice,
    scores: Floats,
    gradients: tuple[Floats, Floats],
) -> float:
    """The sum of log Z over LANES sequences, or IMPOSSIBLE if float32 scaling is not enough.

    Their `scores` lie end to end, shape (LANES * n, width). The score gradient is written, and on
    success the transition gradient is added to.
    """
    n, (score_gradient, transition_gradient) = len(scores) // LANES, gradients
    n_columns = np.int64(0)
    for column in graph.columns:
        n_columns = max(n_columns, np.int64(column) + 1)
    _set_emissions(batch, scores, n, n_columns)
    _forward(graph, lattice.factors, batch, n)
    if not _backward(graph, lattice.factors, batch, n, score_gradient):
        return IMPOSSIBLE
    for k, slot in enumerate(batch.outgoing.slots):
        transition_gradient[slot] += lattice.factors[slot] * total(load(batch.counts, k * LANES))
    log_z, product = LANES * (n - 1) * lattice.shift[0], 1.0
    for t in range(n):
        for lane in range(LANES):
            log_z += batch.shifts[t, lane]
            product *= batch.scales[t, lane]
        if not 1e-100 < product < 1e100:  # the lanes of one position give at least 1e-200
            log_z += math.log(product)
            product = 1.0
    return log_z + math.log(product)
