"""The working memory of the lattice kernels, and the steps that fill it."""

from typing import NamedTuple

import numpy as np

from ...compiled.arrays import aligned_zeros
from ...compiled.jit import inlined, kernel, subroutine
from ...compiled.simd import (
    LANES,
    exp,
    gather,
    largest,
    load,
    maximum,
    padded,
    splat,
    store,
    where_less,
)
from ...support.array_types import Doubles, Floats, Ids, Ints
from ..states import Graph, StateSpace
from .beam import Beam
from .junction import Pruning, new_pruning

IMPOSSIBLE = -1e30  # stands for minus infinity, which would turn sums into NaN
LARGEST_POTENTIAL = 20.0  # of a skip edge, so that no message underflows
_SHORTEST = 128  # positions in a pool's lattice
_MOST_CELLS = 1 << 18  # positions times states, or about 9 MB; a larger lattice is not kept


class Lattice(NamedTuple):
    """The workspace for one sequence.

    An array with no stated shape has a row for each position: (length, padded states).
    """

    scores: Floats
    emissions: Floats  # exp(score - the row's greatest)
    forward: Floats  # alpha, scaled so that a row sums to one
    weighted_beta: Floats  # emission * beta / scale: all that follows a transition into the state
    marginals: Floats
    scales: Floats  # (length,): what each row of alpha was divided by
    path: Ids  # (length,): the Viterbi states
    row: Floats  # (padded states,): for temporary values
    transitions: Floats  # (n_slots,): IMPOSSIBLE where illegal
    factors: Floats  # (n_slots,): exp(transition - shift)
    transposed_factors: Floats  # in the order of `graph.out_slots`
    transposed_transitions: Floats  # likewise; set only by `transpose_transitions`
    edge_factors: Floats  # [2 * kind + whether this end is the first, own class, other class]
    shift: Doubles  # (1,): the greatest transition weight
    log_forward: Doubles  # used only when scaling is not enough
    log_backward: Doubles
    scratch: tuple[Floats, Floats, Ids]  # for the steps in `pruning.py`
    pruning: Pruning | None = None  # only in tagging, and with many labels
    beam: Beam | None = None  # only in online training, and with many labels


def new_lattice(space: StateSpace, length: int) -> Lattice:
    """A lattice for sequences of up to `length` positions."""
    width = len(space.graph.initial)
    length, room = max(length, 1), max(width, padded(space.n_classes)) + 2 * LANES
    scores, emissions, forward, weighted_beta, marginals = aligned_zeros(5, length, width)
    return Lattice(
        scores=scores,
        emissions=emissions,
        forward=forward,
        weighted_beta=weighted_beta,
        marginals=marginals,
        scales=np.zeros(length, np.float32),
        path=np.zeros(length, np.uint32),
        row=aligned_zeros(width),
        transitions=aligned_zeros(space.n_slots),
        factors=aligned_zeros(space.n_slots),
        transposed_factors=aligned_zeros(len(space.graph.out_slots)),
        transposed_transitions=aligned_zeros(len(space.graph.out_slots)),
        edge_factors=aligned_zeros(2 * space.n_kinds, space.n_classes, padded(space.n_classes)),
        shift=np.zeros(1),
        log_forward=np.empty((length, width)),
        log_backward=np.empty((length, width)),
        scratch=(aligned_zeros(room), aligned_zeros(room), np.zeros(room, np.uint32)),
    )


@subroutine
def set_transitions(graph: Graph, lattice: Lattice, weights: Floats) -> None:
    """Load the transition weights and skip-edge potentials, (n_slots,), and their exponentials."""
    top = splat(IMPOSSIBLE)
    for slot in range(0, len(graph.legal), LANES):
        legal = load(graph.legal, slot)
        weight = where_less(legal, splat(0.5), splat(IMPOSSIBLE), load(weights, slot))
        store(lattice.transitions, slot, weight)
        top = maximum(top, weight)
    shift = largest(top)
    lattice.shift[0] = shift
    for slot in range(0, len(graph.legal), LANES):
        store(lattice.factors, slot, exp(load(lattice.transitions, slot) - splat(shift)))
    for lane in range(len(graph.out_slots)):
        lattice.transposed_factors[lane] = lattice.factors[graph.out_slots[lane]]
    limit = splat(LARGEST_POTENTIAL)
    for slot in range(len(graph.legal), len(weights), LANES):
        weight = maximum(load(weights, slot), splat(0) - limit)
        weight = where_less(weight, limit, weight, limit)
        store(lattice.transitions, slot, weight)
        store(lattice.factors, slot, exp(weight - limit))
    slot, tables = len(graph.legal), lattice.edge_factors
    for table in range(0, len(tables), 2):
        for first in range(tables.shape[1]):
            for second in range(tables.shape[1]):
                factor = lattice.factors[slot]
                tables[table, second, first] = tables[table + 1, first, second] = factor
                slot += 1


@subroutine
def transpose_transitions(graph: Graph, lattice: Lattice) -> None:
    """Lay out the transition weights for a backward pass over logarithms."""
    for lane in range(len(graph.out_slots)):
        lattice.transposed_transitions[lane] = lattice.transitions[graph.out_slots[lane]]


@subroutine
def set_scores(
    graph: Graph, lattice: Lattice, column_scores: Floats, masks: Ids, disallowed: float
) -> None:
    """Give each state its column's score, plus `disallowed` where the mask excludes it.

    IMPOSSIBLE makes the masks a constraint; a positive value makes them a training margin.

    `column_scores` has shape (n or more, width), and `masks` (n,).
    """
    n, width = len(masks), len(graph.initial)
    scores, columns = lattice.scores, graph.padded_columns
    any_tag = graph.successors.shape[1]
    half, impossible = splat(0.5), splat(IMPOSSIBLE)
    for t in range(n):
        first = t * column_scores.shape[1]
        if masks[t] == any_tag and 0 < t < n - 1:  # the usual case
            for block in range(0, width, LANES):
                score = gather(column_scores, first, columns, block)
                exists = load(graph.masks, any_tag * width + block)
                store(scores, t * width + block, where_less(exists, half, impossible, score))
            continue
        for block in range(0, width, LANES):
            score = gather(column_scores, first, columns, block)
            allowed = load(graph.masks, masks[t] * width + block)
            score = where_less(allowed, half, score + splat(disallowed), score)
            exists = load(graph.masks, any_tag * width + block)
            if t == 0:
                exists = load(graph.initial, block)
            if t == n - 1:
                exists = exists * load(graph.final, block)
            store(scores, t * width + block, where_less(exists, half, impossible, score))


@inlined
def add_messages(
    lattice: Lattice, origin: int, positions: Ints, classes: Ids, log_messages: Floats
) -> None:
    """Add each message to its position's scores, in a sequence that starts at `origin`."""
    scores, n_states = lattice.scores, len(classes)
    whole = n_states - n_states % LANES
    for end in range(len(positions)):
        t, first = positions[end] - origin, end * log_messages.shape[1]
        for block in range(0, whole, LANES):
            at = t * scores.shape[1] + block
            store(scores, at, load(scores, at) + gather(log_messages, first, classes, block))
        for state in range(whole, n_states):
            scores[t, state] += log_messages[end, classes[state]]


@kernel
def _load_transitions(graph: Graph, lattice: Lattice, transitions: Floats) -> None:
    set_transitions(graph, lattice, transitions)


class LatticePool:
    """Lattices that are kept between calls, since making one costs more than tagging a sentence.

    They are for one set of transition weights, which must not change.
    A lattice is out for one kernel call, so there are as many as threads have needed at once.
    A list's `pop` and `append` are atomic, and leave no lock for a fork to inherit.
    """

    def __init__(self, prunes: bool = True) -> None:
        self._idle: list[Lattice] = []
        self._pruning: Pruning | None = None
        self.prunes = prunes

    def take(self, space: StateSpace, transitions: Floats, length: int) -> Lattice:
        """A lattice with the transitions loaded, for sequences of up to `length` positions."""
        try:
            lattice = self._idle.pop()
            if len(lattice.path) >= length:
                return lattice
        except IndexError:
            pass
        roomy = min(max(2 * length, _SHORTEST), _MOST_CELLS // len(space.graph.initial))
        lattice = new_lattice(space, max(length, roomy))
        _load_transitions(space.graph, lattice, transitions)
        if self.prunes and self._pruning is None:
            tables = lattice.transitions, lattice.factors, lattice.edge_factors
            self._pruning = new_pruning(space, *tables)
        return lattice._replace(pruning=self._pruning)

    def give_back(self, lattice: Lattice) -> None:
        """Keep a lattice for the next call, unless it is very large."""
        if lattice.scores.size <= _MOST_CELLS:
            self._idle.append(lattice)
