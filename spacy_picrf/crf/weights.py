"""A model's parameters."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import aligned_zeros, with_capacity
from ..support.array_types import Floats, Ints
from .observations import Observations, bag_scores_of, scores_of
from .states import StateSpace


class Weights(NamedTuple):
    """The emission and transition weights, or anything else that is kept for each of them."""

    features: Floats  # (n_features or more, width)
    transitions: Floats  # (n_slots,): the skip edges' potentials come last

    @classmethod
    def zeros(cls, space: StateSpace, n_features: int = 1) -> "Weights":
        return cls(aligned_zeros(n_features, space.width), aligned_zeros(space.n_slots))

    def with_capacity(self, n_features: int) -> "Weights":
        """These weights, with rows of zeros added if there are fewer than `n_features`."""
        return self._replace(features=with_capacity(self.features, n_features))

    def moved(self, old: StateSpace, new: StateSpace) -> "Weights":
        """A copy for a state space that has the same labels and patterns, or more.

        A new pattern takes the transitions of the state that stood for it, so no score changes.
        """
        moved = Weights.zeros(new, len(self.features))
        columns = _indices(old.column_names, new.column_names)
        moved.features[:, columns] = self.features[:, : len(columns)]
        origins = _indices(new.transition_names_in(old), old.transition_names)
        moved.transitions[new.slots] = np.append(self.transitions[old.slots], 0)[origins]
        return moved

    def extended(self, old: StateSpace, new: StateSpace) -> "Weights":
        """As `moved`, for the weights themselves: a new label starts behind all the others.

        With zeros it would win wherever the trained tags score below zero. So each of its tags
        takes, for every feature, the lowest of zero and the weights of the tags in that role.
        """
        weights = self.moved(old, new)
        old_roles, roles = (
            np.array([*each.tags.roles], str)[each.column_tags] for each in (old, new)
        )
        is_new = new.column_tags >= len(old.tags)
        for role in set(roles[is_new]):
            lowest = self.features[:, np.flatnonzero(old_roles == role)].min(axis=1, initial=0)
            weights.features[:, np.flatnonzero(is_new & (roles == role))] = lowest[:, None]
        return weights

    def scores(self, observations: Observations) -> Floats:
        """The emission scores for features given by number, shape (n_positions, width)."""
        bag_scores = bag_scores_of(
            observations.bag_starts, observations.bag_features, self.features
        )
        return scores_of(observations.features, observations.bags, self.features, bag_scores)


def _indices(names: Sequence[Hashable], among: Sequence[Hashable]) -> Ints:
    """Where each name is among the others, or -1."""
    index = {name: i for i, name in enumerate(among)}
    return np.array([index.get(name, -1) for name in names], np.int64)
