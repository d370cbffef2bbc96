"""The negative log-likelihood of a whole corpus, as a function of one vector of parameters."""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from ...compiled.arrays import aligned_zeros, group_by, ranges, starts_of
from ...compiled.jit import kernel
from ...support.array_types import Floats, Ints, KeysOrIds
from ..observations import NO_FEATURE, Dataset, write_row_sums
from ..states import StateSpace
from ..weights import Weights
from .parts import cut_into_parts, even_cuts, part_loss

# Work is cut the same way for any number of threads, so the sums, and the model, are the same.
_N_PARTS = 16


@kernel
def _scatter(values: Floats, indices: Ints, out: Floats) -> None:
    for i in range(len(indices)):
        out[indices[i]] = values[i]


@kernel
def _gather(values: Floats, indices: Ints, out: Floats) -> None:
    for i in range(len(indices)):
        out[i] = values[indices[i]]


class Objective:
    """Called with a vector of parameters, it gives the loss and its gradient.

        bag_scores[b] = sum of weights[f] over the features f of bag b
        scores[t] = sum of bag_scores[b] over t's bags + sum of weights[f] over t's own features
        loss = sum over units of log Z - score(gold)

    The gradient runs back through the same sums:

        position_gradient[t] = d loss / d scores[t]
        bag_gradient[b] = sum of position_gradient[t] over the positions t that have bag b
        gradient[f] = sum of the gradients of the bags and positions that have feature f

    Each sum gathers its terms from a list made in advance, so that no two threads write to one row.

    The parameters are a set of (feature, column) pairs, then the legal transitions. Unless
    `all_pairs` is set, these are the pairs that occur in the annotation, as in CRFsuite: about a
    tenth of all, and the optimiser's time and memory go with their number.
    """

    def __init__(
        self, space: StateSpace, weights: Weights, data: Dataset, all_pairs: bool, pool: Executor
    ) -> None:
        self.space, self.weights, self.data, self.pool = space, weights, data, pool
        observations = data.observations
        self.parts = cut_into_parts(space, data, _N_PARTS)
        n_bags = len(observations.bag_starts) - 1
        self.bag_scores = aligned_zeros(n_bags, space.width)
        self.gradient = Weights.zeros(space, len(weights.features))

        # Each part has a gradient row for each bag that it uses. List those rows by bag.
        part_bags = np.concatenate([part.bags for part in self.parts])
        self.part_bag_gradient = aligned_zeros(len(part_bags), space.width)
        self.part_starts = starts_of([len(part.bags) for part in self.parts])
        part_rows = np.arange(len(part_bags), dtype=np.int64)
        self.part_rows_of_bag = group_by(part_bags, part_rows, n_bags)

        # The corpus has a gradient row for each bag, then one for each position, if positions
        # have features of their own.
        n_positions = len(observations.bags) if observations.features.size else 0
        self.rows = aligned_zeros(n_bags + n_positions, space.width)
        self.bag_gradient, self.position_gradient = self.rows[:n_bags], self.rows[n_bags:]

        # List those rows by the features that they hold.
        features = np.concatenate([observations.bag_features, observations.features.ravel()])
        n_own = np.full(n_positions, observations.features.shape[1], np.int64)
        sizes = np.append(np.diff(observations.bag_starts), n_own)
        row_of = np.arange(len(self.rows), dtype=np.uint32).repeat(sizes)
        real = features != NO_FEATURE
        self.rows_of_feature = group_by(features[real], row_of[real], len(weights.features))

        self.pairs = self._choose_pairs(all_pairs)

    def parameters(self) -> Floats:
        """The present weights as one vector, shape (n_pairs + len(space.slots),)."""
        return self._pack(self.weights)

    def set_parameters(self, parameters: Floats) -> None:
        """Write such a vector into the weights."""
        _scatter(parameters, self.pairs, self.weights.features.reshape(-1))
        self.weights.transitions[self.space.slots] = parameters[len(self.pairs) :]

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        self.set_parameters(parameters)
        observations = self.data.observations
        # Forward: features to bags, then each part to its loss and its own gradients.
        self._sum_rows(
            observations.bag_starts,
            observations.bag_features,
            self.weights.features,
            self.bag_scores,
        )
        loss = sum(self._each_part(self._part_loss))

        # Backward: the parts to the corpus, then bags and positions to features.
        by_part = [part.transition_gradient for part in self.parts]
        self.gradient.transitions[:] = np.sum(by_part, axis=0, dtype=np.float64)
        self._sum_rows(*self.part_rows_of_bag, self.part_bag_gradient, self.bag_gradient)
        self._sum_rows(*self.rows_of_feature, self.rows, self.gradient.features)
        return loss, self._pack(self.gradient)

    def _part_loss(self, i: int) -> float:
        bag_gradient = self.part_bag_gradient[self.part_starts[i] : self.part_starts[i + 1]]
        graph, part = self.space.graph, self.parts[i]
        return part_loss(
            graph,
            part,
            self.data,
            self.weights,
            self.bag_scores,
            bag_gradient,
            self.position_gradient,
        )

    def _choose_pairs(self, all_pairs: bool) -> Ints:
        """The pairs to train, with all that are not zero, as flat indices into the weights."""
        space, data = self.space, self.data
        # allowed[mask, column] > 0 where the mask allows a state that reads the column.
        allowed = np.zeros((len(space.graph.masks), space.width), np.float32)
        for state, column in enumerate(space.graph.columns):
            allowed[:, column] += space.graph.masks[:, state]

        positions, _ = ranges(data.starts, data.ends)
        masks = data.masks[positions]
        if all_pairs:
            masks[:] = space.tags.any_tag
        else:
            is_known = masks < space.tags.any_tag
            positions, masks = positions[is_known], masks[is_known]

        # Sum the allowed columns from positions to features, by the gradient's own route.
        bags = data.observations.bags[positions]
        masks_of_bag = group_by(bags.ravel(), masks.repeat(bags.shape[1]), len(self.bag_gradient))
        self._sum_rows(*masks_of_bag, allowed, self.bag_gradient)
        if len(self.position_gradient):
            self.position_gradient[positions] = allowed[masks]
        self._sum_rows(*self.rows_of_feature, self.rows, self.gradient.features)
        self.rows.fill(0)
        return np.flatnonzero((self.gradient.features > 0) | (self.weights.features != 0))

    def _pack(self, weights: Weights) -> Floats:
        packed = np.empty(len(self.pairs) + len(self.space.slots), np.float32)
        _gather(weights.features.reshape(-1), self.pairs, packed)
        packed[len(self.pairs) :] = weights.transitions[self.space.slots]
        return packed

    def _sum_rows(self, starts: Ints, members: KeysOrIds, rows: Floats, sums: Floats) -> None:
        """`sum_rows`, cut into jobs with about the same number of terms."""
        cuts = even_cuts(starts, _N_PARTS)
        self._each_part(
            lambda i: write_row_sums(
                starts[cuts[i] : cuts[i + 1] + 1], members, rows, sums[cuts[i] :]
            )
        )

    def _each_part(self, work: Callable[[int], float]) -> list[float]:
        return list(self.pool.map(work, range(_N_PARTS)))
