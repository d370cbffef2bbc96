"""How `twophase_ner` turns its models' probabilities into entities."""

import numpy as np

from ..crf.tags import Spans, without_overlaps
from ..support.array_types import Doubles, Floats
from .base import LEAST_VOTE, Prediction

_BOUNDARY_WEIGHT = 0.6
_CHAIN_SHARE = 0.4
# Adding a span raises the expected F1 when its probability is over half of that F1. These cuts
# were chosen on dev data, starting from there.
_ACCEPT = 0.35
_ENSEMBLE_ACCEPT = 0.45


def _odds(scores: Floats) -> Doubles:
    """exp(scores), with each row scaled so that its greatest is 1."""
    return np.exp(scores - scores.max(axis=1, keepdims=True), dtype=np.float64)


def _likely_types(candidates: Spans, probabilities: Doubles) -> Prediction:
    """Each candidate with each of its likely types, given shape (n_candidates, n_labels)."""
    rows, labels = np.nonzero(probabilities >= LEAST_VOTE)
    return Prediction(candidates.select(rows)._replace(labels=labels), probabilities[rows, labels])


def combine_phases(candidates: Spans, of_boundaries: Doubles, type_scores: Floats) -> Prediction:
    """The phases' vote on each candidate and type."""
    is_entity, of_types = weigh_phases(of_boundaries, type_scores)
    return _likely_types(candidates, of_types * is_entity[:, None])


def multiply_phases(candidates: Spans, of_boundaries: Doubles, type_scores: Floats) -> Prediction:
    """A cascade's probability of each candidate and type: P1(span) * P2(type)."""
    odds = _odds(type_scores)
    return _likely_types(candidates, odds[:, 1:] * (of_boundaries / odds.sum(axis=1))[:, None])


def weigh_phases(of_boundaries: Doubles, type_scores: Floats) -> tuple[Doubles, Doubles]:
    """The probability that each candidate is an entity, and of each type given that.

    `type_scores` is phase two's, shape (n_candidates, 1 + n_labels); column 0 rejects the span.
    Both phases estimate whether a span is an entity, and their weighted geometric mean does better
    than either alone:

        P(span, type) = P1(span)^0.6 * P2(not rejected)^0.4 * P2(type | not rejected)
    """
    odds = _odds(type_scores)
    accepted = odds[:, 1:].sum(axis=1) + 1e-300  # never 0, since it divides
    is_entity = of_boundaries**_BOUNDARY_WEIGHT
    is_entity *= (accepted / (accepted + odds[:, 0])) ** (1 - _BOUNDARY_WEIGHT)
    return is_entity, odds[:, 1:] / accepted[:, None]


def least_accepted(is_ensemble: bool) -> float:
    """The vote that a span needs."""
    return _ENSEMBLE_ACCEPT if is_ensemble else _ACCEPT


def choose_entities(votes: Prediction, is_ensemble: bool) -> Prediction:
    """The spans that are likely enough; where two overlap, the likelier one."""
    likely = votes.select(votes.probabilities >= least_accepted(is_ensemble))
    return likely.select(without_overlaps(*likely))


def overlaid(under: Prediction, over: Prediction) -> Prediction:
    """The spans of both, in order. One that is in both has its probability in `over`."""
    both = np.concatenate([over.spans, under.spans], axis=1)
    spans, firsts = np.unique(both, axis=1, return_index=True)
    return Prediction(
        Spans(*spans.copy()), np.append(over.probabilities, under.probabilities)[firsts]
    )


def weighted_mean(of_phases: Prediction, of_chain: Prediction) -> Prediction:
    """An ensemble's probability for each span and type: 0.6 of the phases', 0.4 of the chain's."""
    both = Spans(*map(np.concatenate, zip(of_phases.spans, of_chain.spans, strict=True)))
    order = np.lexsort(both[::-1])
    # Sorting brings a span's two votes together, and each such run is summed.
    is_first = np.diff(both.select(order), prepend=-1).any(axis=0)
    votes = (1 - _CHAIN_SHARE) * of_phases.probabilities, _CHAIN_SHARE * of_chain.probabilities
    means = np.bincount(np.cumsum(is_first, dtype=np.int64) - 1, np.concatenate(votes)[order])
    return Prediction(both.select(order[is_first]), means.astype(np.float64, copy=False))
