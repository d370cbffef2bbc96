"""Platt scaling of the lattice's probabilities, which margins and dropout skew."""

import math
from typing import NamedTuple

import numpy as np

from ..compiled.jit import kernel
from ..support.array_types import Bools, Doubles

# Pulls towards no change, so that a handful of dev entities cannot make it extreme.
_PRIOR = 1.0
_LEAST = 1e-6  # keeps the logit finite


def _logit(probabilities: Doubles) -> Doubles:
    clipped = probabilities.clip(_LEAST, 1 - _LEAST)
    return np.log(clipped / (1 - clipped))


def sigmoid(logits: Doubles) -> Doubles:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def fit_logistic(inputs: Doubles, targets: Bools, prior: Doubles, strength: float) -> Doubles:
    """The weights w that minimise the log loss + strength * |w - prior|^2 / 2.

    `inputs` has shape (n, n_weights), and `targets` (n,).
    """
    weights = np.zeros(len(prior))
    for _ in range(25):  # Newton's method, from where the curvature is greatest
        outputs = sigmoid(inputs @ weights)
        gradient = inputs.T @ (outputs - targets) + strength * (weights - prior)
        hessian = (inputs.T * outputs * (1 - outputs)) @ inputs + strength * np.eye(len(prior))
        weights -= np.linalg.solve(hessian, gradient)
    return weights


@kernel
def _calibrate(probabilities: Doubles, slope: float, intercept: float, out: Doubles) -> None:
    for i in range(len(out)):
        clipped = min(max(probabilities[i], _LEAST), 1 - _LEAST)
        out[i] = 0.5 + 0.5 * math.tanh((slope * math.log(clipped / (1 - clipped)) + intercept) / 2)


class Calibration(NamedTuple):
    """Turns a probability p into the confidence sigmoid(slope * logit(p) + intercept)."""

    slope: float = 1.0
    intercept: float = 0.0

    def __call__(self, probabilities: Doubles) -> Doubles:
        if self == (1.0, 0.0):
            return probabilities
        confidences = np.empty(len(probabilities))
        _calibrate(probabilities, self.slope, self.intercept, confidences)
        return confidences

    @property
    def is_sound(self) -> bool:
        return self.slope > 0 and math.isfinite(self.slope + self.intercept)

    @classmethod
    def fitted(cls, probabilities: Doubles, is_correct: Bools) -> "Calibration":
        """The curve that best predicts which entities are correct, both of shape (n,)."""
        inputs = np.column_stack([_logit(probabilities), np.ones(len(probabilities))])
        parameters = fit_logistic(inputs, is_correct, np.array(cls(), np.float64), _PRIOR)
        return cls(max(float(parameters[0]), 0.01), float(parameters[1]))
