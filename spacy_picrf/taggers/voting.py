"""How `twophase_ner` turns its models' probabilities into entities."""

import numpy as np

from ..crf.tags import Spans, without_overlaps
from ..support.array_types import Doubles, Floats
from .base import Prediction

LEAST_VOTE = 0.02  # a lower probability counts as 0
_BOUNDARY_WEIGHT = 0.6
_CHAIN_SHARE = 0.4
# Adding a span raises the expected F1 when its probability is over half of that F1. These cuts
# were chosen on dev data, starting from there.
ACCEPT = 0.35
ENSEMBLE_ACCEPT = 0.45


def combine_phases(candidates: Spans, of_boundaries: Doubles, type_scores: Floats) -> Prediction:
    """Each candidate with each of its likely types."""
    is_entity, of_types = weigh_phases(of_boundaries, type_scores)
    probabilities = of_types * is_entity[:, None]
    rows, labels = np.nonzero(probabilities >= LEAST_VOTE)
    return Prediction(candidates.select(rows)._replace(labels=labels), probabilities[rows, labels])


def weigh_phases(of_boundaries: Doubles, type_scores: Floats) -> tuple[Doubles, Doubles]:
    """The probability that each candidate is an entity, and of each type given that.

    `type_scores` is phase two's, shape (n_candidates, 1 + n_labels); column 0 rejects the span.
    Both phases estimate whether a span is an entity, and their weighted geometric mean does better
    than either alone:

        P(span, type) = P1(span)^0.6 * P2(not rejected)^0.4 * P2(type | not rejected)
    """
    odds = np.exp(type_scores - type_scores.max(axis=1, keepdims=True), dtype=np.float64)
    accepted = odds[:, 1:].sum(axis=1) + 1e-300
    is_entity = of_boundaries**_BOUNDARY_WEIGHT
    is_entity *= (accepted / (accepted + odds[:, 0])) ** (1 - _BOUNDARY_WEIGHT)
    return is_entity, odds[:, 1:] / accepted[:, None]


def choose_entities(votes: Prediction, is_ensemble: bool) -> Prediction:
    """The spans that are likely enough; where two overlap, the likelier one."""
    likely = votes.select(votes.probabilities >= (ENSEMBLE_ACCEPT if is_ensemble else ACCEPT))
    return likely.select(without_overlaps(*likely))


def weighted_mean(of_phases: Prediction, of_chain: Prediction) -> Prediction:
    """An ensemble's probability for each span and type: 0.6 of the phases', 0.4 of the chain's."""
    both = Spans(*map(np.concatenate, zip(of_phases.spans, of_chain.spans, strict=True)))
    order = np.lexsort(both[::-1])
    is_first = np.diff(both.select(order), prepend=-1).any(axis=0)
    votes = (1 - _CHAIN_SHARE) * of_phases.probabilities, _CHAIN_SHARE * of_chain.probabilities
    means = np.bincount(np.cumsum(is_first) - 1, np.concatenate(votes)[order])
    return Prediction(both.select(order[is_first]), means.astype(np.float64, copy=False))
