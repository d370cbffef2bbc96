"""A CRF over features that are known by 64-bit keys: it grows, learns and is stored."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..compiled.arrays import with_capacity
from ..compiled.index import KeyIndex
from ..support.array_types import Bools, Doubles, Floats, Halves, Ints, Keys
from ..support.storage import check, is_count, pack_array, strings_in, unpack_array
from .inference.lattice import LatticePool
from .observations import Dataset, Observations
from .patterns import count_patterns, extend_patterns, stored_patterns
from .states import Pattern, StateSpace
from .tags import TagSet
from .trainer_settings import LBFGS, AdaGrad, OnlineSettings, PassiveAggressive, TrainerSettings
from .training.adagrad import AdaGradTrainer
from .training.lbfgs import LBFGSTrainer
from .training.passive_aggressive import PassiveAggressiveTrainer
from .training.trainer import Trainer, TrainingRun
from .weights import Weights

_MAX_WEIGHT = float(np.finfo(np.float16).max)
_SECOND_ORDER = ("second_order", "tag_pairs")
# Data that has this share of a model's features is taken to include what it was trained on.
# Other text of the same kind and size has about half of them.
_MIN_COVERAGE = 0.9
_MIN_EPOCHS = 5  # a shorter run is one of several, and is no match for the weights so far


@dataclass(frozen=True)
class Snapshot:
    """The features and weights that tagging uses.

    They are pruned and rounded as in the file, so saving changes nothing.
    """

    index: KeyIndex
    weights: Weights
    lattices: LatticePool = field(default_factory=LatticePool)

    def scores(self, keys: Observations) -> Floats:
        """The emission scores for features given by key, shape (n_positions, width)."""
        return self.weights.scores(numbered(keys, self.index))


class _Pruned(NamedTuple):
    """The weights that a snapshot keeps, in a fraction of its memory."""

    keys: Keys  # of the features that have any
    cells: Ints  # (n_values,): flat indices into the snapshot's weights
    values: Halves
    transitions: Halves

    @classmethod
    def of(cls, weights: Weights, keys: Keys, threshold: float) -> "_Pruned":
        features = weights.with_capacity(len(keys)).features[: len(keys)]
        values, width, least = features.reshape(-1), features.shape[1], max(threshold, 1e-4)
        cells = np.flatnonzero((values >= least) | (values <= -least))
        rows = cells // width
        opens_row = np.diff(rows, prepend=-1) > 0
        new_rows = opens_row.cumsum(dtype=np.int64)  # from 1, since row 0 is for no feature
        return cls(
            keys[rows[opens_row]],
            cells + (new_rows - rows) * width,
            _rounded(values[cells]),
            _rounded(weights.transitions),
        )

    def snapshot(self, space: StateSpace) -> Snapshot:
        weights = Weights.zeros(space, 1 + len(self.keys))
        weights.features.reshape(-1)[self.cells] = self.values
        weights.transitions[:] = self.transitions
        return Snapshot(KeyIndex(self.keys), weights)


def numbered(keys: Observations, index: KeyIndex) -> Observations:
    """The observations with each key replaced by its feature's number, or by 0 if unknown."""
    return keys._replace(
        features=index.find(keys.features), bag_features=index.find(keys.bag_features)
    )


def new_trainer(settings: TrainerSettings, space: StateSpace, weights: Weights) -> Trainer:
    """The trainer that the settings describe, starting from these weights."""
    match settings:
        case AdaGrad():
            return AdaGradTrainer(space, weights, settings)
        case PassiveAggressive():
            return PassiveAggressiveTrainer(space, weights, settings)
        case LBFGS():
            return LBFGSTrainer(space, weights, settings)
    raise TypeError(f"There is no trainer for {settings!r}.")


class Model:
    """One CRF: its state space, its features and their weights.

    Training is `set_labels`, `index_features`, then `learn`. Tagging reads `snapshot`.
    """

    index: KeyIndex  # of the features in training
    _trainer: Trainer | None
    _candidates: KeyIndex  # with `_counts`, the features on their way to `min_count`
    _counts: Doubles
    _pattern_counts: Counter[Pattern]

    def __init__(
        self, structure: str, scheme: str, settings: TrainerSettings, n_kinds: int = 0
    ) -> None:
        self.space = StateSpace(TagSet((), scheme), structure, n_kinds)
        self.settings = settings
        self._snapshot: Snapshot | _Pruned | None = None
        self._stop_training()

    @property
    def tags(self) -> TagSet:
        return self.space.tags

    @property
    def is_trained(self) -> bool:
        return self._snapshot is not None or self._trainer is not None

    @property
    def snapshot(self) -> Snapshot:
        snapshot = self._snapshot
        if snapshot is None:
            weights = self._start_training().result()
            snapshot = _Pruned.of(weights, self.index.keys, self.settings.prune)
        if isinstance(snapshot, _Pruned):
            self._snapshot = snapshot = snapshot.snapshot(self.space)
        return snapshot

    def _start_training(self) -> Trainer:
        """The trainer. A new one takes over the features and weights of a stored model."""
        if self._trainer is None:
            weights = Weights.zeros(self.space)
            if self._snapshot is not None:
                self.index = KeyIndex(self.snapshot.index.keys)
                weights = self.snapshot.weights.moved(self.space, self.space)
            self._trainer = new_trainer(self.settings, self.space, weights)
        return self._trainer

    def set_labels(self, labels: Sequence[str]) -> None:
        """Extend the state space to these labels, which start with the present ones."""
        if tuple(labels) != self.tags.labels:
            self._grow(TagSet(labels, self.tags.scheme), self.space.patterns)

    def _learn_patterns(self, data: Dataset) -> None:
        """Extend the state space to the label patterns that training has now seen often enough."""
        self._pattern_counts += count_patterns(data, self.tags)
        patterns = extend_patterns(self.space.patterns, self._pattern_counts)
        if patterns != self.space.patterns:
            self._grow(self.tags, patterns)

    def _grow(self, tags: TagSet, patterns: Sequence[Pattern]) -> None:
        space = StateSpace(tags, self.space.structure, self.space.n_kinds, patterns)
        if self.is_trained:
            self._start_training().move_to(space)
        self.space, self._snapshot = space, None

    def is_covered_by(self, keys: Observations, known: Bools) -> bool:
        """Whether the features at the `known` positions can teach again all that was learned."""
        if not self.is_trained:
            return False
        index = self.snapshot.index
        in_use = np.zeros(len(keys.bag_starts) - 1, bool)
        in_use[keys.bags[known]] = True
        found = np.zeros(len(index), bool)
        found[index.find(keys.features)[known]] = True
        found[index.find(keys.bag_features)[in_use.repeat(np.diff(keys.bag_starts))]] = True
        return int(np.count_nonzero(found[1:])) >= _MIN_COVERAGE * (len(index) - 1)

    def reset_weights(self) -> None:
        """Drop the weights before a full run on data that covers them, which would overfit.

        L-BFGS has one optimum wherever it starts, so it keeps its head start.
        """
        if isinstance(self.settings, OnlineSettings) and self.settings.epochs_for(0) >= _MIN_EPOCHS:
            self._snapshot = None
            self._stop_training()

    def index_features(self, keys: Observations, counted: Bools | None = None) -> Observations:
        """The observations with features by number, after giving rows of weights to new ones.

        Only the features at the `counted` positions count for `min_count`.
        """
        self._start_training()
        min_count = self.settings.min_count_for(len(keys.bags), self.space.has_many_labels)
        if min_count == 1:
            return keys._replace(
                features=self.index.add(keys.features),
                bag_features=self.index.add(keys.bag_features),
            )
        own, shared = self._candidates.add(keys.features), self._candidates.add(keys.bag_features)
        self._counts = with_capacity(self._counts, len(self._candidates))
        seen = keys._replace(features=own, bag_features=shared)
        seen.add_counts(np.ones(len(own), bool) if counted is None else counted, self._counts)
        candidates = self._candidates.keys
        self.index.add(candidates[self._counts[: len(candidates)] >= min_count])
        return seen.renumbered(self.index.find(candidates))

    def learn(self, data: Dataset, run: TrainingRun) -> float:
        """Train on data from `index_features`, and return the loss of the last pass.

        A run to completion leaves only the pruned weights, so that the next model has the memory.
        """
        if self.space.has_patterns:
            self._learn_patterns(data)
        trainer, keys = self._start_training(), self.index.keys
        self._snapshot = None
        if not run.to_completion:
            return trainer.learn(data, len(keys), run)
        self._stop_training()  # no more keys will come, and their tables are large
        try:
            loss = trainer.learn(data, len(keys), run)
        except BaseException:  # an interrupted run keeps what it has learned
            self._trainer, self.index = trainer, KeyIndex(keys)
            raise
        weights = trainer.conclude()
        del trainer
        self._snapshot = _Pruned.of(weights, keys, self.settings.prune)
        return loss

    def finish(self) -> None:
        """Free the memory that only training needs."""
        if self.is_trained:
            self._snapshot = self.snapshot
            self._stop_training()

    def to_data(self) -> dict[str, Any]:
        space = self.space
        data: dict[str, Any] = {
            "structure": space.structure,
            "scheme": self.tags.scheme,
            "n_kinds": space.n_kinds,
            "labels": list(self.tags.labels),
            "weights": None,
            **({"patterns": [*map(list, space.patterns)]} if space.has_patterns else {}),
        }
        if self.is_trained:
            index, weights = self.snapshot.index, self.snapshot.weights
            rows = weights.features[1:, : len(space.column_names)]
            present = rows != 0
            data["weights"] = {
                "keys": index.to_data(),
                "present": np.packbits(present).tobytes(),
                "values": pack_array(rows[present], "<f2"),
                "transitions": pack_array(weights.transitions[space.slots], "<f2"),
                **({"prunes_states": True} if self.snapshot.lattices.prunes else {}),
            }
        else:
            data["padding"] = bytes(_min_bytes(data))
        return data

    @classmethod
    def from_data(cls, data: dict[str, Any], settings: TrainerSettings) -> "Model":
        check(is_count(data["n_kinds"]), "the number of edge kinds is wrong")
        stored = data["weights"]
        filler = data["padding"] if stored is None else stored["transitions"]
        check(len(filler) >= _min_bytes(data), "it has more labels or edges than transitions")
        check(stored is None or data["labels"], "it has weights but no labels")
        model = cls(data["structure"], data["scheme"], settings, data["n_kinds"])
        tags = TagSet(strings_in(data["labels"]), data["scheme"])
        check(model.space.has_patterns == ("patterns" in data), "structure and patterns differ")
        model._grow(tags, stored_patterns(data.get("patterns", []), tags))
        if stored is not None:
            space, n_columns = model.space, len(model.space.column_names)
            index = KeyIndex.from_data(stored["keys"], "a feature is listed twice")
            n_cells = (len(index) - 1) * n_columns
            bits = unpack_array(stored["present"], "u1", -(-n_cells // 8))
            present = np.unpackbits(bits, count=n_cells).view(bool)
            values = unpack_array(stored["values"], "<f2", int(np.count_nonzero(present)))
            weights = Weights.zeros(space, len(index))
            weights.features[1:, :n_columns][present.reshape(-1, n_columns)] = values
            transitions = unpack_array(stored["transitions"], "<f2", len(space.slots))
            weights.transitions[space.slots] = transitions
            # Format 1 pruned no states, and its confidences must not move.
            lattices = LatticePool(prunes=stored.get("prunes_states") is True)
            model._snapshot = Snapshot(index, weights, lattices)
        return model

    def check_shape(
        self, structures: Container[str], schemes: Container[str], n_kinds: int = 0
    ) -> None:
        """Check that a loaded model is of a kind that its owner can decode."""
        check(self.space.structure in structures, "a chain has the wrong structure")
        check(self.tags.scheme in schemes, "a chain has the wrong scheme")
        check(self.space.n_kinds == n_kinds, "edges and potentials differ")

    def _stop_training(self) -> None:
        self._trainer = None
        self.index = KeyIndex()
        self._candidates, self._counts = KeyIndex(), np.zeros(1)
        self._pattern_counts = Counter()


def _min_bytes(data: dict[str, Any]) -> int:
    """A lower bound on the size of the transitions, known before the state space is built.

    Even an untrained model takes this much, so a small file cannot ask for a vast state space.
    """
    n_labels, order = len(data["labels"]), 2 if data["structure"] in _SECOND_ORDER else 1
    return 2 * (n_labels ** (order + 1) + data["n_kinds"] * (1 + 2 * n_labels) ** 2)


def _rounded(values: Floats) -> Halves:
    return values.clip(-_MAX_WEIGHT, _MAX_WEIGHT).astype(np.float16)
