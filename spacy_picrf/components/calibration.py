"""Platt scaling of the lattice's probabilities, which margins and dropout skew."""

import math
from typing import NamedTuple

import numpy as np

from ..crf.arrays import Array

# Pulls towards no change, so that a handful of dev entities cannot make it extreme.
_PRIOR = 1.0


def _logit(probabilities: Array) -> Array:
    clipped = probabilities.clip(1e-6, 1 - 1e-6)
    return np.log(clipped / (1 - clipped))


def _sigmoid(logits: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(logits / 2)


class Calibration(NamedTuple):
    """sigmoid(slope * logit(p) + intercept)"""

    slope: float = 1.0
    intercept: float = 0.0

    def __call__(self, probabilities: Array) -> Array:
        if self == Calibration():
            return probabilities
        return _sigmoid(self.slope * _logit(probabilities) + self.intercept)

    @property
    def is_sound(self) -> bool:
        return self.slope > 0 and math.isfinite(self.slope + self.intercept)

    @classmethod
    def fitted(cls, probabilities: Array, is_correct: Array) -> "Calibration":
        inputs = np.column_stack([_logit(probabilities), np.ones(len(probabilities))])
        parameters = np.zeros(2)
        for _ in range(25):  # Newton's method, from where the curvature is greatest
            outputs = _sigmoid(inputs @ parameters)
            gradient = inputs.T @ (outputs - is_correct) + _PRIOR * (parameters - cls())
            hessian = (inputs.T * outputs * (1 - outputs)) @ inputs + _PRIOR * np.eye(2)
            parameters -= np.linalg.solve(hessian, gradient)
        return cls(max(float(parameters[0]), 0.01), float(parameters[1]))
