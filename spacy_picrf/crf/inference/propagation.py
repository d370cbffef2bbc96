"""Belief propagation over skip edges, in which each whole chain is one exact factor.

A chain takes the messages at its ends as extra scores, runs the usual kernels, and sends on what
it then believes. That is exact when chains and edges form a tree, and so when there is no edge.

`scores` and `masks` cover a run of whole sequences, from the position `offset`.
"""

import math

import numpy as np

from ...compiled.arrays import Scalar
from ...compiled.jit import inlined, subroutine
from ...compiled.simd import (
    LANES,
    absolute,
    broadcast,
    largest,
    load,
    log,
    maximum,
    splat,
    store,
    store_lanes,
    total,
)
from ...support.array_types import Floats, Ids, Vector
from ..links import Links
from ..states import Graph
from .forward_backward import forward_backward
from .junction import Pruning
from .lattice import Lattice, add_messages, set_scores, transpose_transitions
from .pruning import Scratch
from .viterbi import max_marginals

_MESSAGE_ERROR = 1e-3  # the greatest share of a sum that the classes left out can have
_LEAST_SHIFT = 0.015  # of a chain's beliefs; for less, a pruned chain is not run again


@subroutine
def sequences_in(links: Links, offset: int, n: int) -> tuple[int, int]:
    """The half-open range of the sequences that the n positions from `offset` are in."""
    return links.sequence_of[offset], links.sequence_of[offset + n - 1] + 1


@inlined
def potential_slot(links: Links, end: int, own: int, other: int) -> Scalar:
    """The slot of the edge's potential for the class `own` at this end and `other` at the other."""
    n_classes = links.messages.shape[1]
    cell = own * n_classes + other if links.is_first[end] else other * n_classes + own
    return links.first_slots[end] + cell


@subroutine
def load_sequence(
    graph: Graph,
    lattice: Lattice,
    links: Links,
    sequence: int,
    offset: int,
    scores: Floats,
    masks: Ids,
    disallowed: float,
) -> int:
    """Fill the lattice with one sequence's scores and incoming messages. Returns its length."""
    start, stop = links.bounds[sequence], links.bounds[sequence + 1]
    rows = slice(start - offset, stop - offset)
    set_scores(graph, lattice, scores[rows], masks[rows], disallowed)
    ends = slice(links.end_starts[sequence], links.end_starts[sequence + 1])
    add_messages(lattice, start, links.positions[ends], links.classes, links.log_messages[ends])
    return stop - start


@subroutine
def set_cavities(lattice: Lattice, links: Links, sequence: int, maximize: bool) -> None:
    """cavity(class) = marginal(class) / message(class), at each edge end in the sequence."""
    for end in range(links.end_starts[sequence], links.end_starts[sequence + 1]):
        cavity = links.cavities[end]
        marginals = lattice.marginals[links.positions[end] - links.bounds[sequence]]
        for own in range(len(cavity)):
            cavity[own] = 0
        outside = np.float32(0)  # many states have this class, so its sum stays in a register
        for state in range(len(links.classes)):
            at, marginal = links.classes[state], marginals[state]
            if at == 0:
                outside = max(outside, marginal) if maximize else outside + marginal
            else:
                cavity[at] = max(cavity[at], marginal) if maximize else cavity[at] + marginal
        cavity[0] = outside
        for own in range(len(cavity)):
            cavity[own] /= links.messages[end, own]


@inlined
def _keep_classes(pruning: Pruning, table: int, scratch: Scratch, maximize: bool) -> Scalar:
    """List the classes that matter to a message, given the cavity in `scratch`. Returns how many.

    The others change no maximum, and no sum by more than _MESSAGE_ERROR of it.
    """
    width, least, n_kept = pruning.lowest.shape[1], splat(0), 0
    for at in range(0, width, LANES):
        lowest = load(pruning.lowest, table * width + at)
        least = maximum(least, load(scratch[1], LANES + at) * lowest)
    limit = splat(largest(least) * (0.999 if maximize else _MESSAGE_ERROR / width))
    for at in range(0, width, LANES):
        highest = load(pruning.highest, table * width + at)
        most = load(scratch[1], LANES + at) * highest
        n_kept += store_lanes(scratch[2], n_kept, at, limit, most)
    return n_kept


@inlined
def _belief_shift(cavity: Floats, old: Floats, new: Floats, width: int, scratch: Scratch) -> Scalar:
    """The most that any probability in a chain changes, when a new message replaces the old."""
    before, after = scratch[0], scratch[1][LANES:]
    store(before, width - LANES, splat(0))
    store(after, width - LANES, splat(0))
    for own in range(len(cavity)):
        before[own], after[own] = cavity[own] * old[own], cavity[own] * new[own]
    old_sum = new_sum = distance = splat(0)
    for at in range(0, width, LANES):
        old_sum, new_sum = old_sum + load(before, at), new_sum + load(after, at)
    old_scale, new_scale = splat(1 / total(old_sum)), splat(1 / total(new_sum))
    for at in range(0, width, LANES):
        distance = distance + absolute(load(before, at) * old_scale - load(after, at) * new_scale)
    return total(distance) / 2


@inlined
def _combine(left: Vector, right: Vector, maximize: bool) -> Vector:
    return maximum(left, right) if maximize else left + right


@subroutine
def _send(
    lattice: Lattice, pruning: Pruning | None, links: Links, sequence: int, maximize: bool
) -> None:
    """message(other) = sum or max over own of cavity(own) * potential(own, other)

    It does so from each end in the sequence.
    """
    fresh, scratch, n_classes = lattice.row, lattice.scratch, links.messages.shape[1]
    for end in range(links.end_starts[sequence], links.end_starts[sequence + 1]):
        cavity, partner, table = links.cavities[end], links.partners[end], links.factor_tables[end]
        factors, top, n_kept = lattice.edge_factors[table], splat(0), n_classes
        width = factors.shape[1]
        if pruning is not None:
            values = scratch[1][LANES:]
            for own in range(n_classes):
                values[own] = cavity[own]
            n_kept = _keep_classes(pruning, table, scratch, maximize)
        last = width - LANES
        for block in range(0, width, 4 * LANES):  # four sums at a time; spare ones repeat the last
            at_b, at_c = min(block + LANES, last), min(block + 2 * LANES, last)
            at_d = min(block + 3 * LANES, last)
            a = b = c = d = splat(0)
            for i in range(n_kept):
                kept: Scalar = i if pruning is None else np.int64(scratch[2][i])
                weight, row = broadcast(cavity, kept), kept * width
                a = _combine(a, weight * load(factors, row + block), maximize)
                b = _combine(b, weight * load(factors, row + at_b), maximize)
                c = _combine(c, weight * load(factors, row + at_c), maximize)
                d = _combine(d, weight * load(factors, row + at_d), maximize)
            store(fresh, block, a)
            store(fresh, at_b, b)
            store(fresh, at_c, c)
            store(fresh, at_d, d)
            top = maximum(maximum(top, maximum(a, b)), maximum(c, d))
        top = splat(largest(top))
        for block in range(0, width, LANES):
            store(fresh, block, load(fresh, block) / top)
        message, logs, changed = links.messages[partner], links.log_messages[partner], False
        for other in range(n_classes):
            changed |= abs(fresh[other] - message[other]) > links.tolerance * message[other]
        if not changed:
            continue
        receiver, matters = links.sequence_of[links.positions[partner]], True
        if pruning is not None:
            if not (maximize or links.stale[receiver]):
                shift = _belief_shift(links.cavities[partner], message, fresh, width, scratch)
                matters = not shift <= _LEAST_SHIFT
            for block in range(0, width, LANES):
                store(scratch[0], block, log(load(fresh, block)))
        for other in range(n_classes):
            message[other] = fresh[other]
            logs[other] = math.log(fresh[other]) if pruning is None else scratch[0][other]
        links.stale[receiver] |= matters


@inlined
def propagate(
    graph: Graph,
    lattice: Lattice,
    links: Links,
    offset: int,
    scores: Floats,
    masks: Ids,
    disallowed: float,
    maximize: bool,
) -> None:
    """Pass messages until they settle, by sum-product or, with `maximize`, by max-product.

    It sweeps forth and back over the sequences whose messages changed, at most `max_sweeps` times.
    """
    first, stop = sequences_in(links, offset, len(masks))
    for end in range(links.end_starts[first], links.end_starts[stop]):
        for own in range(links.messages.shape[1]):
            links.messages[end, own], links.log_messages[end, own] = 1, 0
    for sequence in range(first, stop):
        links.stale[sequence] = links.end_starts[sequence] < links.end_starts[sequence + 1]
    if maximize:
        transpose_transitions(graph, lattice)
    for sweep in range(links.max_sweeps):
        for i in range(stop - first):
            sequence = stop - 1 - i if sweep % 2 else first + i
            if not links.stale[sequence]:
                continue
            links.stale[sequence] = False
            n = load_sequence(graph, lattice, links, sequence, offset, scores, masks, disallowed)
            ends = links.end_starts[sequence], links.end_starts[sequence + 1]
            if maximize:
                wanted = links.positions[ends[0] : ends[1]]
                max_marginals(graph, lattice, n, wanted, links.bounds[sequence])
            else:
                forward_backward(graph, lattice, n)
            set_cavities(lattice, links, sequence, maximize)
            _send(lattice, lattice.pruning, links, sequence, maximize)
