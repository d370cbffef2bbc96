"""Passive-aggressive training (PA-I of Crammer et al. 2006) with the Hamming margin."""

import numpy as np

from ...compiled.jit import kernel, subroutine
from ...compiled.simd import LANES, absolute, largest, load, multiply_add, splat, store, total
from ...support.array_types import Doubles, Floats, Ids, Ints, Vector
from ..inference.lattice import IMPOSSIBLE, Lattice, set_transitions
from ..observations import Dataset
from ..states import Graph
from ..trainer_settings import PassiveAggressive
from ..weights import Weights
from .dropout import Sample, score_sample
from .likelihood import clear
from .online import OnlineTrainer, Workspace
from .units import add_tagging, best_tags


@subroutine
def _move(weights: Floats, averaging_sum: Floats, at: int, change: Vector, share: float) -> None:
    store(weights, at, load(weights, at) + change)
    store(averaging_sum, at, multiply_add(splat(share), change, load(averaging_sum, at)))


@subroutine
def _update(
    weights: Weights,
    sums: Floats,
    averaging_sum: Weights,
    workspace: Workspace,
    active: Ids,
    starts: Ints,
    hinge: float,
    aggressiveness: float,
    share: float,
) -> None:
    """w += min(C, hinge / |d|^2) d, where the gradients hold d = F(gold) - F(predicted)."""
    width = weights.features.shape[1]
    squares, size = splat(0), splat(0)
    # A feature may be at several positions, so d is first gathered in `sums`, which stays zero
    # between updates. Adding x to an entry s raises its square by x (2 s + x).
    for applying in (False, True):
        for t in range(len(starts) - 1):
            for block in range(0, width, LANES):
                difference = load(workspace.score_gradient, t * width + block)
                if largest(absolute(difference)) == 0:
                    continue
                for k in range(starts[t], starts[t + 1]):
                    at = active[k] * width + block
                    if applying:
                        store(sums, at, splat(0))
                        _move(
                            weights.features, averaging_sum.features, at, size * difference, share
                        )
                    else:
                        before = load(sums, at)
                        squares = multiply_add(difference, before + before + difference, squares)
                        store(sums, at, before + difference)
        for at in range(0, len(weights.transitions), LANES):
            difference = load(workspace.transition_gradient, at)
            if applying:
                _move(weights.transitions, averaging_sum.transitions, at, size * difference, share)
            else:
                squares = multiply_add(difference, difference, squares)
        size = splat(min(aggressiveness, hinge / max(total(squares), 1.0)))


@kernel
def _steps(
    graph: Graph,
    lattice: Lattice,
    workspace: Workspace,
    data: Dataset,
    sample: Sample,
    shares: Doubles,
    weights: Weights,
    sums: Floats,
    averaging_sum: Weights,
    aggressiveness: float,
    taggings: Ids,
) -> float:
    loss, done = 0.0, 0
    for i in range(len(data.starts)):
        start, end = data.starts[i], data.ends[i]
        n, masks = end - start, data.masks[start:end]
        starts, done = sample.starts[done : done + n + 1], done + n
        score_sample(sample, starts, weights.features, workspace.scores)
        set_transitions(graph, lattice, weights.transitions)
        predicted, gold = taggings[0][:n], taggings[1][:n]
        best_tags(graph, lattice, data.links, start, workspace.scores, masks, 0.0, predicted)
        # Where tags are unknown, the best tagging that the annotation allows stands for gold.
        best_tags(graph, lattice, data.links, start, workspace.scores, masks, IMPOSSIBLE, gold)
        hinge = 0.0
        for t in range(n):
            hinge += predicted[t] != gold[t]
        if hinge == 0:
            continue
        gradients = workspace.score_gradient[:n], workspace.transition_gradient
        clear(gradients[0])
        clear(gradients[1])
        for tags, sign in ((gold, 1.0), (predicted, -1.0)):
            hinge -= sign * add_tagging(
                graph, lattice, data.links, start, workspace.scores, tags, sign, gradients
            )
        if hinge > 0:  # always, unless inference was approximate
            _update(
                weights,
                sums,
                averaging_sum,
                workspace,
                sample.active,
                starts,
                hinge,
                aggressiveness,
                shares[i],
            )
            loss += hinge
    return loss


class PassiveAggressiveTrainer(OnlineTrainer):
    """Trains by the smallest updates that put the gold tagging ahead by its margin."""

    settings: PassiveAggressive

    def run_steps(
        self, data: Dataset, sample: Sample, shares: Doubles, lattice: Lattice, workspace: Workspace
    ) -> float:
        if data.exclusions is not None:
            raise ValueError(
                "PassiveAggressive.v1 has no probabilities, so it cannot learn from incorrect "
                "spans in unannotated text. Use AdaGrad.v1 or LBFGS.v1, or unset "
                "incorrect_spans_key."
            )
        return _steps(
            self.space.graph,
            lattice,
            workspace,
            data,
            sample,
            shares,
            self.weights,
            self.accumulator.features,
            self.averaging_sum,
            float(self.settings.aggressiveness),
            np.zeros((2, data.longest), np.uint32),
        )
