"""The interface of every trainer: a training algorithm, with the weights that it is moving."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ...support.progress import Progress
from ..observations import Dataset
from ..states import StateSpace
from ..weights import Weights


@dataclass(frozen=True)
class TrainingRun:
    """The options of one call to `learn`, and where it reports progress."""

    # False when the caller owns the epochs, and the data may be a minibatch.
    to_completion: bool = True
    n_threads: int = 1
    progress: Progress | None = None
    epoch_fraction: float = 1.0  # the share of an online trainer's epochs to run

    def log(self, line: str) -> None:
        if self.progress:
            self.progress.log(line)

    def log_step(self, line: str) -> None:
        """Report an epoch or an iteration. Quick ones are thinned out."""
        if self.progress:
            self.progress.log_step(line)


class Trainer(ABC):
    """Trains one set of weights, from zero or from where another left off."""

    def __init__(self, space: StateSpace, weights: Weights) -> None:
        self.space = space
        self.weights = weights

    @abstractmethod
    def learn(self, data: Dataset, n_features: int, run: TrainingRun) -> float:
        """Train on data whose features are numbered below `n_features`. Returns the last loss."""

    def result(self) -> Weights:
        """The weights to tag with."""
        return self.weights

    def conclude(self) -> Weights:
        """As `result`, in the memory that training had. The trainer cannot be used again."""
        return self.result()

    def move_to(self, space: StateSpace) -> None:
        """Carry the training over to a state space with more labels or patterns."""
        self.weights = self.weights.extended(self.space, space)
        self.space = space


def require_finite(loss: float) -> float:
    """The loss, or a FloatingPointError if it is infinite or NaN."""
    if not math.isfinite(loss):
        raise FloatingPointError(
            f"Training stopped because the loss became {loss}. Lower the trainer's learning rate "
            "or raise its regularization, and train again."
        )
    return loss
