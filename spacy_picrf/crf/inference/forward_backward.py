"""The partition function and the marginals of one sequence.

The usual path is scaled float32, with no log or exp in its inner loops. It checks that what it
rounded to zero cannot matter, and otherwise the sequence is done again with logarithms.
"""

import math

import numpy as np

from ...compiled.jit import inlined, subroutine
from ...compiled.simd import (
    LANES,
    broadcast,
    exp,
    largest,
    load,
    maximum,
    multiply_add,
    splat,
    store,
    total,
    where_less,
)
from ...support.array_types import Doubles, Floats, Ids, Vector
from ..states import Graph
from .beam import Beam, add_beam_pairs, beam_product
from .junction import Pruning
from .lattice import IMPOSSIBLE, Lattice, transpose_transitions
from .pruning import backward_step, forward_step

# Values under NEGLIGIBLE become zero, before they can become slow subnormal numbers. The
# probability so lost is at most NEGLIGIBLE * backward / scale, which MAX_BETA keeps under 1e-7.
NEGLIGIBLE = 1e-25
MAX_BETA = 1e18
_LEAST_SUM = 1e-14  # beside which some thousand NEGLIGIBLE terms are a rounding error


@inlined
def forward_backward(graph: Graph, lattice: Lattice, n: int) -> tuple[float, bool]:
    """Fill `lattice.marginals` for n positions. Returns log Z, and whether it used log space."""
    log_z = _forward(graph, lattice, lattice.pruning, n)
    if log_z > IMPOSSIBLE and _backward(graph, lattice, lattice.pruning, lattice.beam, n):
        return log_z, False
    return _log_forward_backward(graph, lattice, n), True


@inlined
def _product(starts: Ids, states: Ids, factors: Floats, row: Floats, block: int) -> Vector:
    """One vector of `row` times a block-sparse matrix."""
    even = odd = splat(0)
    k, stop = np.uint64(starts[block]), np.uint64(starts[block + 1])
    while k < stop:  # unsigned, which spares each index the test for a negative one
        at = np.int64(k) * LANES
        even = multiply_add(broadcast(row, states[k]), load(factors, at), even)
        odd = multiply_add(broadcast(row, states[k + np.uint64(1)]), load(factors, at + LANES), odd)
        k += np.uint64(2)
    return even + odd


@subroutine
def _forward(graph: Graph, lattice: Lattice, pruning: Pruning | None, n: int) -> float:
    """forward[t] = emissions[t] * (forward[t - 1] @ factors) / scales[t], summing to one."""
    width = len(graph.initial)
    forward, factors, sources = lattice.forward, lattice.factors, graph.in_states
    log_z = (n - 1) * lattice.shift[0]
    for t in range(n):
        top = splat(IMPOSSIBLE)
        for at in range(t * width, (t + 1) * width, LANES):
            top = maximum(top, load(lattice.scores, at))
        shift = lattice.scales[t] = largest(top)  # kept there until the row's scale is known
        log_z += shift
    product, budget = 1.0, 0.0 if pruning is None else pruning.budgets[0]
    for t in range(n):
        mass, shifts = splat(0), splat(lattice.scales[t])
        previous = forward[max(t - 1, 0)]
        if pruning is not None and t:
            budget -= forward_step(pruning.forward, previous, lattice.scratch, budget, n - t)
        for block in range(width // LANES):
            at, value = t * width + block * LANES, splat(1)
            emission = exp(load(lattice.scores, at) - shifts)
            store(lattice.emissions, at, emission)
            if pruning is None:
                if t:
                    value = _product(graph.in_starts, sources, factors, previous, block)
                value = value * emission
                value = where_less(value, splat(NEGLIGIBLE), splat(0), value)
            else:
                if t:
                    value = load(lattice.scratch[0], block * LANES)
                # Rounded up, so that the backward pass prunes no state for what was rounded away.
                value = maximum(splat(NEGLIGIBLE), value * emission)
            store(forward, at, value)
            mass = mass + value
        scale = total(mass)
        if not scale > 0:
            return IMPOSSIBLE
        lattice.scales[t] = scale
        inverse = splat(1) / splat(scale)
        for at in range(t * width, (t + 1) * width, LANES):
            store(forward, at, load(forward, at) * inverse)
        product *= scale
        if not 1e-200 < product < 1e200:
            log_z += math.log(product)
            product = 1.0
    return log_z + math.log(product)


@subroutine
def _backward(
    graph: Graph, lattice: Lattice, pruning: Pruning | None, beam: Beam | None, n: int
) -> bool:
    """backward[t] = factors @ weighted_beta[t + 1]. Returns whether the marginals are sound."""
    width = len(graph.initial)
    weighted_beta = lattice.weighted_beta
    factors, targets = lattice.transposed_factors, graph.out_states
    budget = 0.0 if pruning is None else pruning.budgets[1]
    for t in range(n - 1, -1, -1):
        inverse = splat(1) / splat(lattice.scales[t])
        following = weighted_beta[min(t + 1, n - 1)]
        peak = splat(0)
        if pruning is not None and t < n - 1:
            marginals, scratch = lattice.marginals[t + 1], lattice.scratch
            budget -= backward_step(pruning.backward, following, marginals, scratch, budget, t + 1)
        if beam is not None and t < n - 1:
            marginals, (sums, _, kept) = lattice.marginals[t + 1], lattice.scratch
            beam_product(beam.backward, factors, following, marginals, beam.least, kept, sums)
        for block in range(width // LANES):
            backward = splat(1)
            if t < n - 1:
                if pruning is None and beam is None:
                    backward = _product(graph.out_starts, targets, factors, following, block)
                else:
                    backward = load(lattice.scratch[0], block * LANES)
            at = t * width + block * LANES
            store(lattice.marginals, at, load(lattice.forward, at) * backward)
            backward = backward * inverse
            peak = maximum(peak, backward)
            value = backward * load(lattice.emissions, at)
            store(weighted_beta, at, where_less(value, splat(NEGLIGIBLE), splat(0), value))
        if not largest(peak) < MAX_BETA:
            return False
    return True


@subroutine
def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b))"""
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))


@subroutine
def _log_product(
    starts: Ids,
    states: Ids,
    factors: Floats,
    weights: Floats,
    lattice: Lattice,
    row: Doubles,
    result: Doubles,
) -> None:
    """result = log(exp(row) @ exp(weights)), by the usual product wherever that is exact enough.

    So one state that is out of float32's range does not cost a logarithm for every transition.
    """
    scaled, sums, top = lattice.row, lattice.scratch[0], IMPOSSIBLE
    for value in row:
        top = max(top, value)
    for state in range(len(scaled)):
        scaled[state] = row[state] - top if state < len(row) else IMPOSSIBLE
    for at in range(0, len(scaled), LANES):
        values = exp(load(scaled, at))
        store(scaled, at, where_less(values, splat(NEGLIGIBLE), splat(0), values))
    for block in range(len(scaled) // LANES):
        store(sums, block * LANES, _product(starts, states, factors, scaled, block))
    for target in range(len(result)):
        if sums[target] > _LEAST_SUM:
            result[target] = top + lattice.shift[0] + math.log(sums[target])
            continue
        result[target] = IMPOSSIBLE
        for k in range(starts[target // LANES], starts[target // LANES + 1]):
            weight = weights[k * LANES + target % LANES]
            if weight > IMPOSSIBLE / 2 and row[states[k]] > IMPOSSIBLE / 2:
                result[target] = log_add(result[target], row[states[k]] + weight)


@subroutine
def _log_forward_backward(graph: Graph, lattice: Lattice, n: int) -> float:
    """Forward-backward in float64 log space. Returns log Z.

    Leaves `log_forward` less log Z, and `log_backward` with the state's own score.
    """
    n_states, forward, backward = len(graph.tags), lattice.log_forward, lattice.log_backward
    transpose_transitions(graph, lattice)
    into = graph.in_starts, graph.in_states, lattice.factors, lattice.transitions
    out_of = (
        graph.out_starts,
        graph.out_states,
        lattice.transposed_factors,
        lattice.transposed_transitions,
    )
    forward[0], backward[n - 1] = 0.0, 0.0
    for t in range(n):
        u = n - 1 - t
        if t:
            _log_product(*into, lattice, forward[t - 1, :n_states], forward[t, :n_states])
            _log_product(*out_of, lattice, backward[u + 1, :n_states], backward[u, :n_states])
        for state in range(n_states):
            forward[t, state] += lattice.scores[t, state]
            backward[u, state] += lattice.scores[u, state]
    log_z = IMPOSSIBLE
    for state in range(n_states):
        log_z = log_add(log_z, forward[n - 1, state])
    for t in range(n):
        for state in range(len(graph.initial)):
            lattice.marginals[t, state] = 0
        for state in range(n_states):
            forward[t, state] -= log_z
            score = lattice.scores[t, state]
            if score > IMPOSSIBLE / 2:
                log_marginal = forward[t, state] + backward[t, state] - score
                lattice.marginals[t, state] = math.exp(log_marginal)
    return log_z


@subroutine
def add_expected_transitions(
    graph: Graph,
    lattice: Lattice,
    beam: Beam | None,
    n: int,
    in_log_space: bool,
    weight: float,
    counts: Floats,
) -> None:
    """Add `weight` times each transition's expected count to its slot in `counts`."""
    if in_log_space:
        for state in range(len(graph.tags)):
            for tag in range(graph.successors.shape[1]):
                target, slot = graph.successors[state, tag], graph.slots[state, tag]
                if target < 0:
                    continue
                for t in range(1, n):
                    around = lattice.log_forward[t - 1, state] + lattice.log_backward[t, target]
                    counts[slot] += weight * math.exp(around + lattice.transitions[slot])
        return
    if beam is not None:
        for t in range(n - 1):
            rows = lattice.forward[t], lattice.weighted_beta[t + 1], lattice.marginals[t]
            kept = lattice.scratch[2]
            add_beam_pairs(beam.forward, lattice.factors, *rows, beam.least, weight, kept, counts)
        return
    width = len(graph.initial)
    for block in range(width // LANES):
        for k in range(graph.in_starts[block] // 2, graph.in_starts[block + 1] // 2):
            first, second = graph.in_states[2 * k], graph.in_states[2 * k + 1]
            even, odd = splat(0), splat(0)
            for t in range(n - 1):
                weighted_beta = load(lattice.weighted_beta, (t + 1) * width + block * LANES)
                even = multiply_add(splat(lattice.forward[t, first]), weighted_beta, even)
                odd = multiply_add(splat(lattice.forward[t, second]), weighted_beta, odd)
            for at, sums in ((2 * k * LANES, even), ((2 * k + 1) * LANES, odd)):
                expected = sums * load(lattice.factors, at)
                store(counts, at, multiply_add(splat(weight), expected, load(counts, at)))
