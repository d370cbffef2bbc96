"""The taggers' settings. They are plain data, so that building a config loads no compiler."""

from dataclasses import dataclass

from ..support.settings import require, require_one_of

SCHEMES = ("bilou", "iob2")
CHAIN_STRUCTURES = ("precursor", "linear", "induced", "second_order", "high_order")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The settings of `twophase_ner` that a trained model keeps."""

    classifier: str
    candidates: float | None
    other: list[str]
    ensemble: bool

    def __post_init__(self) -> None:
        require_one_of("classifier", self.classifier, ("maxent", "chain", "semi_markov"))
        if (floor := self.candidates) is not None:
            require(0.01 <= floor <= 1, "candidates", floor, "null, or from 0.01 to 1")
            require(self.classifier != "chain", "candidates", floor, "null for a chain classifier")
        require(
            floor is not None or not self.ensemble, "candidates", floor, "a number for an ensemble"
        )
