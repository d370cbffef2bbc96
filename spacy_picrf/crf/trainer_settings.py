"""The trainers' settings. They are plain data, so that building a config loads no compiler."""

from dataclasses import dataclass
from typing import ClassVar

from ..support.settings import require

_LARGE_CORPUS = 500_000  # positions


@dataclass(frozen=True, kw_only=True)
class TrainerSettings:
    """What every trainer takes. `model.new_trainer` makes the trainer that they describe."""

    needs_whole_corpus: ClassVar[bool] = False
    min_count: int = 1
    prune: float = 0.0

    def __post_init__(self) -> None:
        require(self.min_count_for(0) >= 1, "min_count", self.min_count, "at least 1")
        require(self.prune >= 0, "prune", self.prune, "0 or more")

    def min_count_for(self, n_positions: int, has_many_labels: bool = False) -> int:
        """How often a feature must occur to get weights, in training data of this size."""
        return self.min_count


@dataclass(frozen=True, kw_only=True)
class OnlineSettings(TrainerSettings):
    """The settings of a trainer that updates the weights after each sequence."""

    # Step t's share of the average grows as t^(power - 1).
    averaging_power: ClassVar[int] = 1
    uses_beam: ClassVar[bool] = False  # with many labels
    epochs: int | None = None
    dropout: float = 0.0
    rare_dropout: float = 0.0
    average: bool = True
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.epochs is None or self.epochs > 0, "epochs", self.epochs, "null or at least 1")
        require(0 <= self.dropout < 1, "dropout", self.dropout, "at least 0 and less than 1")
        require(0 <= self.rare_dropout < 1, "rare_dropout", self.rare_dropout, "from 0 to under 1")
        require(self.seed >= 0, "seed", self.seed, "0 or more")

    def epochs_for(self, n_sequences: int, n_positions: int = 0) -> int:
        """`epochs`, or by default 10 to 30: a small corpus needs more, and can afford them."""
        return self.epochs or min(max(100_000 // max(n_sequences, 1), 10), 30)

    def with_many_labels(self, epochs: int, n_sequences: int) -> int:
        """What becomes of `epochs_for` if the model has many labels."""
        return epochs

    def unaveraged_share(self, n_sequences: int, n_positions: int) -> float:
        """The share of the steps, in a run to completion, that come before the average begins."""
        return 0.0


@dataclass(frozen=True, kw_only=True)
class AdaGrad(OnlineSettings):
    """AdaGrad on the softmax-margin loss."""

    averaging_power: ClassVar[int] = 3
    learn_rate: float | None = None
    damping: float = 0.1
    dropout: float = 0.2
    rare_dropout: float = 0.2
    margin: float = 2.5
    prune: float = 0.03

    def __post_init__(self) -> None:
        super().__post_init__()
        rate = self.learn_rate
        require(rate is None or rate > 0, "learn_rate", rate, "null or more than 0")
        require(self.damping > 0, "damping", self.damping, "more than 0")
        require(self.margin >= 0, "margin", self.margin, "0 or more")


@dataclass(frozen=True, kw_only=True)
class AdaGradV2(AdaGrad):
    """AdaGrad that spends less time and memory on a large corpus."""

    min_count: int | None = None  # type: ignore[assignment]  # read through `min_count_for`

    def min_count_for(self, n_positions: int, has_many_labels: bool = False) -> int:
        """By default a large corpus drops the features that occur once, which are most of them."""
        if self.min_count is None:
            return 2 if n_positions >= _LARGE_CORPUS else 1
        return self.min_count

    def epochs_for(self, n_sequences: int, n_positions: int = 0) -> int:
        """As in version 1, but a large corpus has as few as 5 epochs, for about 100,000 steps."""
        usual = super().epochs_for(n_sequences)
        if self.epochs or n_positions < _LARGE_CORPUS:
            return usual
        return min(usual, max(100_000 // max(n_sequences, 1), 5))

    def unaveraged_share(self, n_sequences: int, n_positions: int) -> float:
        """With fewer epochs the early weights are worse, and leaving them out also saves time."""
        is_shortened = self.epochs_for(n_sequences, n_positions) < super().epochs_for(n_sequences)
        return 0.5 if is_shortened else 0.0


@dataclass(frozen=True, kw_only=True)
class AdaGradV3(AdaGradV2):
    """AdaGrad that also spends less time and memory on many labels."""

    uses_beam: ClassVar[bool] = True

    def min_count_for(self, n_positions: int, has_many_labels: bool = False) -> int:
        """Many labels make each feature costly, so a tenth of the text is a large corpus."""
        return super().min_count_for(10 * n_positions if has_many_labels else n_positions)

    def with_many_labels(self, epochs: int, n_sequences: int) -> int:
        """The default is cut to about 40,000 steps, but not below 12 epochs. More would overfit."""
        return self.epochs or min(epochs, max(40_000 // max(n_sequences, 1), 12))


@dataclass(frozen=True, kw_only=True)
class PassiveAggressive(OnlineSettings):
    """Passive-aggressive updates on the Hamming-margin hinge loss."""

    aggressiveness: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.aggressiveness > 0, "aggressiveness", self.aggressiveness, "more than 0")


@dataclass(frozen=True, kw_only=True)
class LBFGS(TrainerSettings):
    """L-BFGS on the log-likelihood of the whole corpus, with L2 and L1 penalties."""

    needs_whole_corpus: ClassVar[bool] = True
    sigma: float = 2.0
    l1: float = 0.0
    max_iterations: int = 200
    tolerance: float = 1e-4
    all_pairs: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.sigma > 0, "sigma", self.sigma, "more than 0")
        require(self.l1 >= 0, "l1", self.l1, "0 or more")
        require(self.max_iterations > 0, "max_iterations", self.max_iterations, "at least 1")
        require(self.tolerance >= 0, "tolerance", self.tolerance, "0 or more")
