"""What the online trainers share: epochs, rare features and averaged weights."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import aligned_zeros, with_capacity
from ...compiled.jit import kernel, subroutine
from ...compiled.simd import LANES
from ...support.array_types import Bools, Doubles, Floats, Int32s, Integers, Ints
from ...support.threads import made_ahead
from ..inference.beam import new_beam
from ..inference.lattice import Lattice, new_lattice
from ..observations import Dataset, Observations, feature_list
from ..states import StateSpace
from ..trainer_settings import OnlineSettings
from ..weights import Weights
from .dropout import Dropout, Sample
from .trainer import Trainer, TrainingRun, require_finite

_MAX_RARE_TEXTS = 2  # the most texts that a rare feature is in
_MIN_THREADED = 20_000  # positions


class Workspace(NamedTuple):
    """The arrays that one update works in, sized for the longest unit."""

    scores: Floats  # (length, width)
    score_gradient: Floats  # (length, width)
    transition_gradient: Floats  # (n_slots,)
    vectors: Ints  # (length * width / LANES + 1, 2): room to list a position and a first column


class _TextCounts(NamedTuple):
    """How many texts each feature or bag is in. A count stops when it is too high to be rare."""

    n_texts: Int32s
    last_text: Int32s

    @classmethod
    def starting_at(cls, n_texts: Int32s) -> "_TextCounts":
        return cls(n_texts, np.full(len(n_texts), -1, np.int32))


@subroutine
def _count(counts: _TextCounts, item: int, text: int) -> bool:
    """Note that an item is in a text. Returns whether its count rose."""
    if counts.n_texts[item] > _MAX_RARE_TEXTS or counts.last_text[item] == text:
        return False
    counts.n_texts[item] += 1
    counts.last_text[item] = text
    return True


@kernel
def _count_texts(
    observations: Observations, texts: Integers, by_feature: _TextCounts, by_bag: _TextCounts
) -> None:
    n_offsets = observations.bags.shape[1]
    for t in range(len(texts)):
        if texts[t] < 0:  # counted in an earlier batch
            continue
        for i in range(n_offsets + 1):
            # A feature is in all the texts of its bag, so most bags need not be opened.
            if i == n_offsets or _count(by_bag, observations.bags[t, i], texts[t]):
                features = feature_list(observations, t, i)
                for k in range(len(features)):
                    _count(by_feature, features[k], texts[t])


class OnlineTrainer(Trainer):
    """Updates after each unit, and gives an average of the weights in which late steps count most.

    Let c(t) be the share of the average that steps 1 to t have. If step t changes the weights by
    d(t), then after T steps

        averaging_sum = sum_t c(t - 1) d(t)
        average = weights - averaging_sum / c(T)

    so a step touches only the weights that it changes.
    """

    def __init__(self, space: StateSpace, weights: Weights, settings: OnlineSettings) -> None:
        super().__init__(space, weights)
        self.settings = settings
        self.averaging_sum = Weights.zeros(space)
        self.accumulator = Weights.zeros(space)  # for the algorithm's own use
        # For each feature. One that a stored model brings along is not rare.
        self.n_texts = np.full(len(weights.features), _MAX_RARE_TEXTS + 1, np.int32)
        self.n_steps = 0
        self.n_unaveraged = 0  # the first steps, which have no share in the average
        self.random = np.random.default_rng(settings.seed)

    @abstractmethod
    def run_steps(
        self, data: Dataset, sample: Sample, shares: Doubles, lattice: Lattice, workspace: Workspace
    ) -> float:
        """Update once on each unit in turn, and return the total loss.

        `shares` has c(t - 1) for each, shape (n_units,).
        """

    def learn(self, data: Dataset, n_features: int, run: TrainingRun) -> float:
        self.weights, self.averaging_sum, self.accumulator = (
            each.with_capacity(n_features)
            for each in (self.weights, self.averaging_sum, self.accumulator)
        )
        self.n_features = n_features
        beam = new_beam(self.space) if self.settings.uses_beam else None
        lattice = new_lattice(self.space, data.longest)._replace(beam=beam)
        workspace = self._new_workspace(data)
        dropout = self._new_dropout(data)
        self.features_per_position = dropout.features_per_position
        n_units = len(data.starts)
        n_sentences = n_units if data.links is None else len(data.links.bounds) - 1
        size = n_sentences, len(data.masks)
        epochs = 1
        if run.to_completion:
            epochs = self.settings.epochs_for(*size)
            if self.space.has_many_labels:
                epochs = self.settings.with_many_labels(epochs, n_sentences)
            epochs = math.ceil(run.epoch_fraction * epochs)
        if run.to_completion and not self.n_steps:
            self.n_unaveraged = int(epochs * n_units * self.settings.unaveraged_share(*size))
        loss = 0.0
        for epoch in range(1, epochs + 1):
            samples, loss = dropout.samples(self.random.permutation(n_units)), 0.0
            # A minibatch is not worth a thread.
            threaded = run.n_threads > 1 and len(data.masks) > _MIN_THREADED
            for units, sample in made_ahead(samples) if threaded else samples:
                shares = self._share(self.n_steps + np.arange(len(units.starts), dtype=np.int64))
                loss += require_finite(self.run_steps(units, sample, shares, lattice, workspace))
                self.n_steps += len(units.starts)
            run.log_step(f"epoch {epoch}/{epochs}  loss {loss:,.1f}")
        run.log(f"stopped: all {epochs} epochs are done")
        return loss

    def result(self) -> Weights:
        return self._average(lambda: Weights.zeros(self.space, self.n_features))

    def conclude(self) -> Weights:
        rows, transitions = self.averaging_sum  # its spare rows may outnumber those of the weights
        return self._average(lambda: Weights(rows[: self.n_features], transitions))

    def _average(self, room: Callable[[], Weights]) -> Weights:
        if self.n_steps <= self.n_unaveraged or not self.settings.average:
            return self.weights
        scale, average = np.float32(-1 / self._share(np.array(self.n_steps, np.int64))), room()
        for out, weights, averaging_sum in zip(
            average, self.weights, self.averaging_sum, strict=True
        ):
            np.multiply(averaging_sum[: len(out)], scale, out=out)
            out += weights[: len(out)]
        return average

    def move_to(self, space: StateSpace) -> None:
        self.averaging_sum = self.averaging_sum.moved(self.space, space)
        self.accumulator = self.accumulator.moved(self.space, space)
        super().move_to(space)

    def _share(self, steps: Ints) -> Doubles:
        """c(t) for each step t. Only ratios matter, so it is scaled down to suit float32."""
        return (np.maximum(steps - self.n_unaveraged, 0) / 1e4) ** self.settings.averaging_power

    def _new_workspace(self, data: Dataset) -> Workspace:
        return Workspace(
            scores=aligned_zeros(data.longest, self.space.width),
            score_gradient=aligned_zeros(data.longest, self.space.width),
            transition_gradient=aligned_zeros(self.space.n_slots),
            vectors=np.zeros((data.longest * self.space.width // LANES + 1, 2), np.int64),
        )

    def _new_dropout(self, data: Dataset) -> Dropout:
        seed, given = self.random.integers(2**63, size=1, dtype=np.uint64), self.settings
        return Dropout(data, given.dropout, given.rare_dropout, self._rare_features(data), seed)

    def _rare_features(self, data: Dataset) -> Bools:
        """Whether each feature is in so few texts that rare dropout may hide it.

        Hiding these makes a training text look like a new one, whose rare words are unknown.
        """
        if self.settings.rare_dropout:
            self.n_texts = with_capacity(self.n_texts, self.n_features)
            n_bags = len(data.observations.bag_starts) - 1
            counts = map(_TextCounts.starting_at, (self.n_texts, np.zeros(n_bags, np.int32)))
            _count_texts(data.observations, data.texts, *counts)
        return self.n_texts <= _MAX_RARE_TEXTS
