"""The loss and the best tags of one training unit: a sequence, or several joined by skip edges.

A unit starts at the position `offset`. Its `scores` have shape (n or more, width) and its `masks`
(n,). `gradients` are with respect to the scores, (n, width), and the transitions, (n_slots,).

numba compiles only the branch that `links` selects, so a plain chain pays nothing for edges.
"""

import math

import numpy as np

from ...compiled.jit import inlined, subroutine
from ...support.array_types import Floats, Ids
from ..inference.beam import Beam
from ..inference.lattice import IMPOSSIBLE, LARGEST_POTENTIAL, Lattice, set_scores
from ..inference.propagation import (
    load_sequence,
    potential_slot,
    propagate,
    sequences_in,
    set_cavities,
)
from ..inference.semi_markov import add_segment_expectations, set_segment_scores
from ..inference.viterbi import viterbi
from ..links import Links
from ..observations import Exclusions, Segments
from ..states import Graph
from .likelihood import add_expectations, add_path, clear, is_fully_labelled

_MAX_PROBABILITY = 0.9999  # beyond this, float32 cannot tell the two gradients apart


@subroutine
def _add_log_partition(
    graph: Graph,
    lattice: Lattice,
    links: Links | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    disallowed: float,
    weight: float,
    gradients: tuple[Floats, Floats],
) -> float:
    """Add `weight` times the gradient of log Z, and return log Z. With edges it is Bethe's:

    the sum of log Z over the chains with their messages, and of log(cavity' potential cavity) over
    the edges.
    """
    score_gradient, transition_gradient = gradients
    if links is None:
        set_scores(graph, lattice, scores, masks, disallowed)
        return add_expectations(
            graph, lattice, len(masks), weight, score_gradient, transition_gradient
        )
    propagate(graph, lattice, links, offset, scores, masks, disallowed, np.bool_(False))
    first, stop = sequences_in(links, offset, len(masks))
    log_z = 0.0
    for sequence in range(first, stop):
        n = load_sequence(graph, lattice, links, sequence, offset, scores, masks, disallowed)
        rows = score_gradient[links.bounds[sequence] - offset :]
        log_z += add_expectations(graph, lattice, n, weight, rows, transition_gradient)
        set_cavities(lattice, links, sequence, np.bool_(False))
    for end in range(links.end_starts[first], links.end_starts[stop]):
        if not links.is_first[end]:
            continue
        log_z += _add_edge(lattice, lattice.beam, links, end, weight, transition_gradient)
    return log_z


@subroutine
def _add_edge(
    lattice: Lattice, beam: Beam | None, links: Links, end: int, weight: float, gradient: Floats
) -> float:
    """Add `weight` times the gradient of log(cavity' potential cavity), and return that."""
    here, there = links.cavities[end], links.cavities[links.partners[end]]
    least = mass = 0.0
    if beam is not None:
        for own in range(len(here)):
            least += beam.least * here[own]
    for normalised in (False, True):
        for own in range(len(here)):
            if here[own] <= least:
                continue
            for other in range(len(here)):
                slot = potential_slot(links, end, own, other)
                term = np.float64(here[own]) * there[other] * lattice.factors[slot]
                if normalised:
                    gradient[slot] += weight * term / mass
                else:
                    mass += term
    return math.log(mass) + LARGEST_POTENTIAL


@subroutine
def add_tagging(
    graph: Graph,
    lattice: Lattice,
    links: Links | None,
    offset: int,
    scores: Floats,
    tags: Ids,
    weight: float,
    gradients: tuple[Floats, Floats],
) -> float:
    """Add `weight` times the gradient of one tagging's score, and return that score."""
    score_gradient, transition_gradient = gradients
    if links is None:
        return add_path(graph, lattice, scores, tags, weight, score_gradient, transition_gradient)
    first, stop = sequences_in(links, offset, len(tags))
    score = 0.0
    for sequence in range(first, stop):
        rows = slice(links.bounds[sequence] - offset, links.bounds[sequence + 1] - offset)
        score += add_path(
            graph,
            lattice,
            scores[rows],
            tags[rows],
            weight,
            score_gradient[rows],
            transition_gradient,
        )
    for end in range(links.end_starts[first], links.end_starts[stop]):
        if links.is_first[end]:
            own = links.tag_classes[tags[links.positions[end] - offset]]
            other = links.tag_classes[tags[links.positions[links.partners[end]] - offset]]
            slot = potential_slot(links, end, own, other)
            score += lattice.transitions[slot]
            transition_gradient[slot] += weight
    return score


@subroutine
def _exclusion_loss(
    graph: Graph,
    lattice: Lattice,
    links: Links | None,
    exclusions: Exclusions | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    log_allowed: float,
    gradients: tuple[Floats, Floats],
) -> float:
    """The sum of -log(1 - p) over wrong spans, where p is a span's probability given the masks.

    Its gradient is p / (1 - p) times that of log Z with the span, less that of log Z allowed.
    """
    if exclusions is None:
        return 0.0
    n, any_tag = len(masks), graph.successors.shape[1]
    forced = exclusions.masks[offset : offset + n]
    loss = all_odds = 0.0
    for k in range(exclusions.first[offset], exclusions.first[offset + n]):
        start, end = exclusions.starts[k] - offset, exclusions.ends[k] - offset
        roles = exclusions.roles[k]  # for the first, an inner, the last and the only position
        for t in range(n):
            forced[t] = roles[1] if start <= t < end else masks[t]
        forced[end - 1] = roles[2]
        forced[start] = roles[0] if end - start > 1 else roles[3]
        if end < n and forced[end] == any_tag:
            forced[end] = any_tag + 1  # no continuation
        log_z = _add_log_partition(
            graph, lattice, links, offset, scores, forced, IMPOSSIBLE, 0.0, gradients
        )
        probability = min(math.exp(min(log_z - log_allowed, 0.0)), _MAX_PROBABILITY)
        odds = probability / (1 - probability)
        _add_log_partition(
            graph, lattice, links, offset, scores, forced, IMPOSSIBLE, odds, gradients
        )
        loss -= math.log1p(-probability)
        all_odds += odds
    if all_odds > 0:
        _add_log_partition(
            graph, lattice, links, offset, scores, masks, IMPOSSIBLE, -all_odds, gradients
        )
    return loss


@inlined
def unit_loss(
    graph: Graph,
    lattice: Lattice,
    links: Links | None,
    exclusions: Exclusions | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    margin: float,
    gradients: tuple[Floats, Floats],
) -> float:
    """The softmax-margin loss of a unit, plus that of the spans known to be wrong.

        log sum_y exp(score(y) + margin * errors(y)) - log sum_{y allowed by masks} exp(score(y))

    With no margin this is the negative log-likelihood, summed over unknown tags. The score gradient
    is written, and the transition gradient is added to.
    """
    clear(gradients[0])
    loss = _add_log_partition(graph, lattice, links, offset, scores, masks, margin, 1.0, gradients)
    if is_fully_labelled(graph, masks):
        return loss - add_tagging(graph, lattice, links, offset, scores, masks, -1.0, gradients)
    allowed = _add_log_partition(
        graph, lattice, links, offset, scores, masks, IMPOSSIBLE, -1.0, gradients
    )
    loss += _exclusion_loss(
        graph, lattice, links, exclusions, offset, scores, masks, allowed, gradients
    )
    return loss - allowed


@subroutine
def _read_path(graph: Graph, lattice: Lattice, tags: Ids) -> None:
    viterbi(graph, lattice, len(tags))
    for t in range(len(tags)):
        tags[t] = graph.tags[lattice.path[t]]


@subroutine
def best_tags(
    graph: Graph,
    lattice: Lattice,
    links: Links | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    disallowed: float,
    tags: Ids,
) -> None:
    """Write the best tagging to `tags`, with `disallowed` added where the masks exclude a tag."""
    if links is None:
        set_scores(graph, lattice, scores, masks, disallowed)
        _read_path(graph, lattice, tags)
        return
    propagate(graph, lattice, links, offset, scores, masks, disallowed, np.bool_(True))
    first, stop = sequences_in(links, offset, len(masks))
    for sequence in range(first, stop):
        n = load_sequence(graph, lattice, links, sequence, offset, scores, masks, disallowed)
        _read_path(graph, lattice, tags[links.bounds[sequence] - offset :][:n])


@subroutine
def _add_segment_partition(
    segments: Segments,
    exclusions: Exclusions | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    disallowed: float,
    weight: float,
    gradients: tuple[Floats, Floats],
) -> float:
    set_segment_scores(segments, scores, masks, disallowed)
    if exclusions is not None:
        for k in range(exclusions.first[offset], exclusions.first[offset + len(masks)]):
            segments.scores[exclusions.starts[k] - offset, exclusions.roles[k, 0]] += disallowed
    return add_segment_expectations(segments, offset, len(masks), weight, gradients)


@subroutine
def segment_loss(
    segments: Segments,
    exclusions: Exclusions | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    margin: float,
    gradients: tuple[Floats, Floats],
) -> float:
    """A semi-Markov CRF's softmax-margin loss, in which each candidate's wrong tag is one error.

    A tag is wrong if the mask or an exclusion rules it out. The score gradient is written, and the
    transition gradient is added to.
    """
    clear(gradients[0])
    every = _add_segment_partition(
        segments, exclusions, offset, scores, masks, margin, 1.0, gradients
    )
    return every - _add_segment_partition(
        segments, exclusions, offset, scores, masks, IMPOSSIBLE, -1.0, gradients
    )
