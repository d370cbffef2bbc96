"""What a model says of training text that it was not trained on."""

from dataclasses import replace

import numpy as np

from ..support.array_types import Floats, Ints
from ..support.threads import results_of
from .inference.decoding import Decoding
from .model import Model, new_trainer
from .observations import Dataset
from .training.trainer import Trainer, TrainingRun
from .weights import Weights


class Jackknife:
    """One trainer for each fold, which never sees that fold.

    `epoch_fraction` is the share of the trainer's epochs that each of them runs.
    """

    def __init__(self, n_folds: int, epoch_fraction: float = 1.0) -> None:
        self.n_folds, self.epoch_fraction = n_folds, epoch_fraction
        self._trainers: list[Trainer] = []

    def decode(
        self, model: Model, data: Dataset, bounds: Ints, keys: Ints, run: TrainingRun
    ) -> Decoding:
        """Learn from `data`, then score each sequence by the trainer that left it out.

        Sequence `i` is in the fold `keys[i] % n_folds`.
        """
        space, n_positions, folds = model.space, int(bounds[-1]), keys % self.n_folds
        fold_of = folds.repeat(np.diff(bounds))
        scores = np.zeros((n_positions, space.width), np.float32)
        transitions = Weights.zeros(space).transitions
        # With many labels a fold takes long, and leaves the thread that draws its dropout idle.
        n_at_once = min(run.n_threads, 2) if run.to_completion and space.has_many_labels else 1

        def score(fold: int) -> Floats:
            """Score the fold. Returns the transitions, and frees the other weights."""
            run.log(f"fold {fold + 1}/{self.n_folds}, for predictions on unseen text")
            left_out = fold_of == fold
            own_run = replace(run, n_threads=run.n_threads // n_at_once)
            weights = self._learn(model, fold, data.select(~left_out[data.starts]), own_run)
            observations = data.observations
            observations = observations._replace(
                features=observations.features[left_out], bags=observations.bags[left_out]
            )
            scores[left_out] = weights.with_capacity(len(model.index)).scores(observations)
            return weights.transitions

        # Transitions are too few to remember a text, so the folds can share their mean.
        for each in results_of(score, range(self.n_folds), n_at_once):
            transitions += each / self.n_folds
        return Decoding(space, transitions, scores, space.tags.unconstrained(n_positions), bounds)

    def finish(self) -> None:
        """Drop the trainers that minibatches have kept going."""
        self._trainers = []

    def _learn(self, model: Model, fold: int, data: Dataset, run: TrainingRun) -> Weights:
        trainer = self._trainer_of(model, fold, keep=not run.to_completion)
        quiet = replace(run, progress=None, epoch_fraction=self.epoch_fraction)
        trainer.learn(data, len(model.index), quiet)
        return trainer.conclude() if run.to_completion else trainer.result()

    def _trainer_of(self, model: Model, fold: int, keep: bool) -> Trainer:
        if keep and fold < len(self._trainers):
            trainer = self._trainers[fold]
            if trainer.space is not model.space:
                trainer.move_to(model.space)
            return trainer
        trainer = new_trainer(model.settings, model.space, Weights.zeros(model.space))
        if keep:
            self._trainers.append(trainer)
        return trainer
