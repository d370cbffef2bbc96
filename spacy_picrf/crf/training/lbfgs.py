"""L-BFGS with a Gaussian prior, and OWL-QN (Andrew and Gao 2007) when there is an L1 term."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...compiled.jit import kernel
from ...compiled.simd import LANES, load, multiply_add, splat, total
from ...support.array_types import Floats
from ..observations import Dataset
from ..states import StateSpace
from ..trainer_settings import LBFGS
from ..weights import Weights
from .objective import Objective
from .trainer import Trainer, TrainingRun, require_finite

_HISTORY = 6
_PATIENCE = 10  # iterations over which the improvement is measured
_MAX_BACKTRACKS = 20


@kernel
def _dot(a: Floats, b: Floats) -> float:
    """Summed in float64, and never on BLAS's threads, whose number would change the result."""
    result, chunk = 0.0, 8 * LANES
    whole = len(a) - len(a) % chunk
    for start in range(0, whole, chunk):
        part = splat(0)
        for at in range(start, start + chunk, LANES):
            part = multiply_add(load(a, at), load(b, at), part)
        result += total(part)
    for at in range(whole, len(a)):
        result += a[at] * b[at]
    return result


@kernel
def _add_multiple(out: Floats, factor: float, values: Floats) -> None:
    scale = np.float32(factor)
    for i in range(len(out)):
        out[i] += scale * values[i]


@kernel
def _pseudo_gradient(x: Floats, gradient: Floats, l1: float, pseudo_gradient: Floats) -> None:
    """The pseudo-gradient of f(x) + l1 |x|: at zero, the one-sided derivative that descends."""
    c, zero = np.float32(l1), np.float32(0)
    for i in range(len(x)):
        right, left = gradient[i] + c, gradient[i] - c
        at_zero = min(right, zero) + max(left, zero)
        pseudo_gradient[i] = right if x[i] > 0 else (left if x[i] < 0 else at_zero)


@kernel
def _move_within_orthant(
    x: Floats, pseudo_gradient: Floats, direction: Floats, step: float, out: Floats
) -> None:
    size, zero = np.float32(step), np.float32(0)
    for i in range(len(x)):
        moved = x[i] + (size * direction[i] if direction[i] * pseudo_gradient[i] < 0 else zero)
        out[i] = zero if moved * x[i] < 0 else moved


def _direction(pseudo_gradient: Floats, history: deque[tuple[Floats, Floats, float]]) -> Floats:
    """The two-loop recursion: minus the approximate inverse Hessian times the gradient."""
    direction = -pseudo_gradient
    alphas = []
    for step, change, curvature in reversed(history):
        alphas.append(_dot(step, direction) / curvature)
        _add_multiple(direction, -alphas[-1], change)
    if history:
        _, change, curvature = history[-1]
        direction *= curvature / _dot(change, change)
    else:
        direction /= _dot(pseudo_gradient, pseudo_gradient) ** 0.5
    for (step, change, curvature), alpha in zip(history, reversed(alphas), strict=True):
        _add_multiple(direction, alpha - _dot(change, direction) / curvature, step)
    return direction


def minimize(
    function: Callable[[Floats], tuple[float, Floats]], x: Floats, settings: LBFGS, run: TrainingRun
) -> tuple[Floats, float]:
    """The x that minimises function(x) + |x|^2 / (2 sigma^2) + l1 |x|_1, and that minimum.

    `function` gives a value and its gradient.
    """
    l1, precision = float(settings.l1), settings.sigma**-2.0

    def evaluate(x: Floats) -> tuple[float, Floats]:
        loss, gradient = function(x)
        _add_multiple(gradient, precision, x)
        loss += precision / 2 * _dot(x, x) + (l1 * _dot(x, np.sign(x)) if l1 else 0)
        return require_finite(loss), gradient

    loss, gradient = evaluate(x)
    losses = [loss]
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_HISTORY)
    reason = f"reached max_iterations = {settings.max_iterations}"
    for iteration in range(1, settings.max_iterations + 1):
        pseudo_gradient = gradient
        if l1:
            pseudo_gradient = np.empty_like(x)
            _pseudo_gradient(x, gradient, l1, pseudo_gradient)
        if _dot(pseudo_gradient, pseudo_gradient) <= 1e-10 * max(1.0, _dot(x, x)):
            reason = "the gradient vanished"
            break
        direction = _direction(pseudo_gradient, history)
        for backtracks in range(_MAX_BACKTRACKS):
            moved = x.copy()
            if l1:
                _move_within_orthant(x, pseudo_gradient, direction, 0.5**backtracks, moved)
            else:
                _add_multiple(moved, 0.5**backtracks, direction)
            new_loss, new_gradient = evaluate(moved)
            step = moved - x
            if new_loss < loss + 1e-4 * _dot(pseudo_gradient, step):
                break
        else:
            reason = "no step lowers the loss any further"
            break
        change = new_gradient - gradient
        if (curvature := _dot(step, change)) > 0:
            history.append((step, change, curvature))
        x, loss, gradient = moved, new_loss, new_gradient
        losses.append(loss)
        run.log_step(f"iteration {iteration}  loss {loss:,.1f}")
        if iteration >= _PATIENCE and losses[-1 - _PATIENCE] - loss < settings.tolerance * loss:
            reason = f"the loss fell by less than {settings.tolerance:g} in {_PATIENCE} iterations"
            break
    run.log(f"stopped: {reason}")
    return x, loss


class LBFGSTrainer(Trainer):
    """Trains by minimising the `Objective` of the whole dataset."""

    def __init__(self, space: StateSpace, weights: Weights, settings: LBFGS) -> None:
        super().__init__(space, weights)
        self.settings = settings

    def learn(self, data: Dataset, n_features: int, run: TrainingRun) -> float:
        self.weights = self.weights.with_capacity(n_features)
        with ThreadPoolExecutor(run.n_threads) as pool:
            objective = Objective(self.space, self.weights, data, self.settings.all_pairs, pool)
            parameters, loss = minimize(objective, objective.parameters(), self.settings, run)
            objective.set_parameters(parameters)
        return loss
