"""The default trainer: AdaGrad on the softmax-margin loss."""

from typing import NamedTuple

from ...compiled.jit import kernel, subroutine
from ...compiled.simd import (
    LANES,
    absolute,
    largest,
    load,
    multiply_add,
    prefetch,
    splat,
    sqrt,
    store,
)
from ...support.array_types import Doubles, Floats, Ids, Ints, Vector
from ..inference.lattice import Lattice, set_transitions
from ..inference.semi_markov import set_segment_transitions
from ..observations import Dataset, Segments
from ..states import Graph
from ..trainer_settings import AdaGrad
from ..weights import Weights
from .dropout import Sample, score_sample
from .likelihood import clear
from .online import OnlineTrainer, Workspace
from .units import segment_loss, unit_loss

# After an epoch or two most positions are certain, and skipping them saves most of the writes.
_SMALLEST_GRADIENT = 0.005
# A position's score moves by about the rate times its number of features, so the default rate
# follows that number: 0.05 suits 50 features of a word, and costs 3 points on 14 of a character.
_FIRST_STEP = 2.5
# A potential is one weight against the sum of all those features, so it moves faster.
_POTENTIAL_SPEED = 5.0
_LOOKAHEAD = 2  # vectors of the gradient


class Hyperparameters(NamedTuple):
    """The trainer's settings, as a kernel takes them."""

    learn_rate: float
    damping: float
    margin: float
    first_potential: int  # the slot where the skip edges' potentials begin
    potential_rate: float
    averages: bool


@subroutine
def descend(
    weights: Floats,
    squares: Floats,
    averaging_sum: Floats,
    at: int,
    gradient: Vector,
    rate: float,
    settings: Hyperparameters,
    share: float,
) -> None:
    """One vector: weight -= rate * gradient / sqrt(damping + the sum of squared gradients)"""
    summed = multiply_add(gradient, gradient, load(squares, at))
    store(squares, at, summed)
    change = splat(-rate) * gradient / sqrt(summed + splat(settings.damping))
    store(weights, at, load(weights, at) + change)
    if settings.averages:
        store(averaging_sum, at, multiply_add(splat(share), change, load(averaging_sum, at)))


@subroutine
def apply_step(
    weights: Weights,
    squares: Weights,
    averaging_sum: Weights,
    workspace: Workspace,
    active: Ids,
    starts: Ints,
    settings: Hyperparameters,
    share: float,
) -> None:
    """Update the weights from a unit's gradients, and clear the transitions' one."""
    width, vectors, count = weights.features.shape[1], workspace.vectors, 0
    for t in range(len(starts) - 1):
        for block in range(0, width, LANES):
            gradient = load(workspace.score_gradient, t * width + block)
            vectors[count, 0], vectors[count, 1] = t, block
            # The entry is kept if the gradient is large or NaN. A branch would be mispredicted.
            count += not largest(absolute(gradient)) < _SMALLEST_GRADIENT
    # While one vector of gradients is applied, the sums that a later one needs are fetched.
    for i in range(-_LOOKAHEAD, count):
        if i + _LOOKAHEAD < count:
            t, block = vectors[i + _LOOKAHEAD, 0], vectors[i + _LOOKAHEAD, 1]
            features = active[starts[t] : starts[t + 1]]
            for k in range(len(features)):
                prefetch(squares.features, features[k] * width + block)
                if settings.averages:
                    prefetch(averaging_sum.features, features[k] * width + block)
        if i < 0:
            continue
        t, block = vectors[i, 0], vectors[i, 1]
        features = active[starts[t] : starts[t + 1]]
        gradient = load(workspace.score_gradient, t * width + block)
        for k in range(len(features)):
            descend(
                weights.features,
                squares.features,
                averaging_sum.features,
                features[k] * width + block,
                gradient,
                settings.learn_rate,
                settings,
                share,
            )
    for at in range(0, len(weights.transitions), LANES):
        gradient = load(workspace.transition_gradient, at)
        rate = settings.learn_rate if at < settings.first_potential else settings.potential_rate
        descend(
            weights.transitions,
            squares.transitions,
            averaging_sum.transitions,
            at,
            gradient,
            rate,
            settings,
            share,
        )
    clear(workspace.transition_gradient)


@kernel
def _steps(
    graph: Graph,
    lattice: Lattice,
    workspace: Workspace,
    data: Dataset,
    segments: Segments | None,  # the data's: numba drops a branch only for an argument
    sample: Sample,
    shares: Doubles,
    weights: Weights,
    squares: Weights,
    averaging_sum: Weights,
    settings: Hyperparameters,
) -> float:
    loss, done = 0.0, 0
    for i in range(len(data.starts)):
        start, end = data.starts[i], data.ends[i]
        starts, done = sample.starts[done : done + end - start + 1], done + end - start
        score_sample(sample, starts, weights.features, workspace.scores)
        gradients = workspace.score_gradient[: end - start], workspace.transition_gradient
        masks = data.masks[start:end]
        scores, exclusions, margin = workspace.scores, data.exclusions, settings.margin
        if segments is None:
            set_transitions(graph, lattice, weights.transitions)
            loss += unit_loss(
                graph, lattice, data.links, exclusions, start, scores, masks, margin, gradients
            )
        else:
            set_segment_transitions(segments, weights.transitions)
            loss += segment_loss(segments, exclusions, start, scores, masks, margin, gradients)
        apply_step(
            weights, squares, averaging_sum, workspace, sample.active, starts, settings, shares[i]
        )
    return loss


class AdaGradTrainer(OnlineTrainer):
    """Trains by AdaGrad. `accumulator` holds each weight's sum of squared gradients."""

    settings: AdaGrad

    def run_steps(
        self, data: Dataset, sample: Sample, shares: Doubles, lattice: Lattice, workspace: Workspace
    ) -> float:
        given = self.settings
        rate = given.learn_rate or _FIRST_STEP / max(self.features_per_position, 5)
        graph = self.space.graph
        settings = Hyperparameters(
            learn_rate=float(rate),
            damping=float(given.damping),
            margin=float(given.margin),
            first_potential=len(graph.legal),
            potential_rate=_POTENTIAL_SPEED * rate,
            averages=bool(given.average and shares.any()),
        )
        return _steps(
            graph,
            lattice,
            workspace,
            data,
            data.segments,
            sample,
            shares,
            self.weights,
            self.accumulator,
            self.averaging_sum,
            settings,
        )
