"""The negative log-likelihood of a whole corpus, as a function of one vector of parameters."""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from .arrays import Array, aligned_zeros, group_by, ranges
from .jit import kernel
from .lattice import Lattice, new_lattice, set_transitions
from .likelihood import clear
from .observations import NO_FEATURE, Dataset, score_positions, write_row_sums
from .states import Graph, StateSpace
from .units import unit_loss
from .weights import Weights

# Work is cut the same way for any number of threads, so the sums, and the model, are the same.
_N_PARTS = 16


@kernel
def _sequence_losses(
    graph: Graph,
    lattice: Lattice,
    data: Dataset,
    weights: Weights,
    bag_scores: Array,
    scores: Array,
    score_gradient: Array,
    transition_gradient: Array,
) -> float:
    seen = data.observations
    set_transitions(graph, lattice, weights.transitions)
    clear(transition_gradient)
    loss = 0.0
    for i in range(len(data.starts)):
        start, end = data.starts[i], data.ends[i]
        features, bags = seen.features[start:end], seen.bags[start:end]
        score_positions(features, bags, weights.features, bag_scores, scores)
        masks, gradients = data.masks[start:end], (score_gradient[start:end], transition_gradient)
        loss += unit_loss(
            graph, lattice, data.links, data.exclusions, start, scores, masks, 0.0, gradients
        )
    return loss


@kernel
def _scatter(values: Array, places: Array, out: Array) -> None:
    for i in range(len(places)):
        out[places[i]] = values[i]


@kernel
def _gather(values: Array, places: Array, out: Array) -> None:
    for i in range(len(places)):
        out[i] = values[places[i]]


class Objective:
    """The parameters are the legal transitions and a set of (feature, column) pairs.

    Unless `all_pairs` is set, these are the pairs that occur in the annotation, as in CRFsuite:
    about a tenth of all, and the optimiser's time and memory go with their number.
    """

    def __init__(
        self, space: StateSpace, weights: Weights, data: Dataset, all_pairs: bool, pool: Executor
    ) -> None:
        self.space, self.weights, self.data, self.pool = space, weights, data, pool
        seen = data.observations
        n_positions, n_bags = len(seen.bags), len(seen.bag_starts) - 1
        self.bag_scores = aligned_zeros(n_bags, space.width)
        # The gradient flows from positions to bags, and from both to features. Each sum gathers
        # its terms, so that no two threads write to one row.
        self.row_gradient = aligned_zeros(n_positions + n_bags, space.width)
        self.gradient = Weights.zeros(space, len(weights.features))
        self.part_gradients = aligned_zeros(_N_PARTS, space.n_slots)
        positions = np.arange(n_positions, dtype=np.uint32)
        self.bag_users = group_by(seen.bags.ravel(), positions.repeat(seen.bags.shape[1]), n_bags)
        bag_rows = np.arange(n_positions, n_positions + n_bags, dtype=np.uint32)
        features = np.concatenate([seen.features.ravel(), seen.bag_features])
        users = np.concatenate(
            [positions.repeat(seen.features.shape[1]), bag_rows.repeat(np.diff(seen.bag_starts))]
        )
        real = features != NO_FEATURE
        self.feature_users = group_by(features[real], users[real], len(weights.features))
        self.parts = [data.select(p) for p in np.array_split(np.arange(len(data.starts)), _N_PARTS)]
        self.pairs = self._choose_pairs(all_pairs)

    def parameters(self) -> Array:
        return self._pack(self.weights)

    def set_parameters(self, parameters: Array) -> None:
        _scatter(parameters, self.pairs, self.weights.features.reshape(-1))
        self.weights.transitions[self.space.slots] = parameters[len(self.pairs) :]

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        self.set_parameters(parameters)
        seen = self.data.observations
        self._sum_rows(seen.bag_starts, seen.bag_features, self.weights.features, self.bag_scores)
        loss = sum(self._each_part(self._part_loss))
        self.gradient.transitions[:] = self.part_gradients.sum(axis=0, dtype=np.float64)
        self._propagate()
        return loss, self._pack(self.gradient)

    def _part_loss(self, i: int) -> float:
        part = self.parts[i]
        return _sequence_losses(
            self.space.graph,
            new_lattice(self.space, part.longest),
            part,
            self.weights,
            self.bag_scores,
            aligned_zeros(part.longest, self.space.width),
            self.row_gradient,
            self.part_gradients[i],
        )

    def _choose_pairs(self, all_pairs: bool) -> Array:
        space, data = self.space, self.data
        allowed = np.zeros((len(space.graph.masks), space.width), np.float32)
        for state, column in enumerate(space.graph.columns):
            allowed[:, column] += space.graph.masks[:, state]
        positions, _ = ranges(data.starts, data.ends)
        if all_pairs:
            self.row_gradient[positions] = allowed[space.tags.any_tag]
        else:
            positions = positions[data.masks[positions] < space.tags.any_tag]
            self.row_gradient[positions] = allowed[data.masks[positions]]
        self._propagate()
        self.row_gradient.fill(0)
        return np.flatnonzero((self.gradient.features > 0) | (self.weights.features != 0))

    def _propagate(self) -> None:
        rows = self.row_gradient
        self._sum_rows(*self.bag_users, rows, rows[len(self.data.masks) :])
        self._sum_rows(*self.feature_users, rows, self.gradient.features)

    def _pack(self, weights: Weights) -> Array:
        packed = np.empty(len(self.pairs) + len(self.space.slots), np.float32)
        _gather(weights.features.reshape(-1), self.pairs, packed)
        packed[len(self.pairs) :] = weights.transitions[self.space.slots]
        return packed

    def _sum_rows(self, starts: Array, members: Array, rows: Array, sums: Array) -> None:
        cuts = np.searchsorted(starts, np.arange(_N_PARTS + 1) * starts[-1] // _N_PARTS)
        self._each_part(
            lambda i: write_row_sums(
                starts[cuts[i] : cuts[i + 1] + 1], members, rows, sums[cuts[i] :]
            )
        )

    def _each_part(self, work: Callable[[int], float]) -> list[float]:
        return list(self.pool.map(work, range(_N_PARTS)))
