"""Spans, and the probability that each is exactly one entity, read off the lattice."""

import math

import numpy as np

from ...compiled.arrays import Scalar
from ...compiled.jit import inlined, kernel, subroutine
from ...compiled.simd import LANES, load, multiply_add, splat, total
from ...support.array_types import Doubles, Floats, Ids, Ints
from ..states import Graph
from ..tags import OUTSIDE
from .forward_backward import forward_backward
from .lattice import IMPOSSIBLE, Lattice, add_messages, set_scores
from .viterbi import viterbi

_LONGEST_CANDIDATE = 40
# From `Links`: end_starts, positions, classes and log_messages.
Messages = tuple[Ints, Ints, Ids, Floats]


@subroutine
def _receive(lattice: Lattice, messages: Messages, sequence: int, origin: int) -> None:
    end_starts, positions, classes, log_messages = messages
    ends = slice(end_starts[sequence], end_starts[sequence + 1])
    add_messages(lattice, origin, positions[ends], classes, log_messages[ends])


@subroutine
def _run_probability(
    graph: Graph,
    lattice: Lattice,
    in_log_space: bool,
    start: int,
    end: int,
    tags: tuple[int, int, int],
) -> float:
    """P(the first, inner and last of `tags` fill the range), summed over the memories before."""
    first, inner, last = tags
    result = 0.0
    for opening in range(len(graph.tags)):
        if graph.tags[opening] != first or lattice.marginals[start, opening] == 0:
            continue
        if end - start == 1:
            result += lattice.marginals[start, opening]
            continue
        state: Scalar = np.int64(opening)
        value = lattice.log_forward[start, state] if in_log_space else lattice.forward[start, state]
        for t in range(start + 1, end):
            closing = t == end - 1
            slot = graph.slots[state, last if closing else inner]
            state = np.int64(graph.successors[state, last if closing else inner])
            if in_log_space:
                value += lattice.transitions[slot]
                value += lattice.log_backward[t, state] if closing else lattice.scores[t, state]
            elif closing:
                value = value * lattice.factors[slot] * lattice.weighted_beta[t, state]
            else:
                value = value * lattice.factors[slot] * lattice.emissions[t, state]
                value /= lattice.scales[t]
        result += math.exp(value) if in_log_space else value
    return result


@inlined
def _span_probability(
    graph: Graph, lattice: Lattice, in_log_space: bool, n: int, start: int, end: int, roles: Ints
) -> float:
    begin, inner, last, unit = roles[0], roles[1], roles[2], roles[3]
    first = unit if end - start == 1 else begin
    result = _run_probability(graph, lattice, in_log_space, start, end, (first, inner, last))
    if begin != inner == last and end < n:  # IOB2 has no closing tag: take off the longer spans
        result -= _run_probability(
            graph, lattice, in_log_space, start, end + 1, (first, inner, last)
        )
    return min(max(result, 0.0), 1.0)


@kernel
def find_best_spans(
    graph: Graph,
    lattice: Lattice,
    masks: Ids,
    bounds: Ints,
    scores: Floats,
    messages: Messages,
    summed: Messages,
    confidence: bool,
    roles: Ints,
    states: Ids,
    found: Ints,
    probabilities: Doubles,
) -> Scalar:
    """Write the Viterbi paths to `states`, and their spans to `found`. Returns how many spans.

    The rows of `found` are starts, ends and labels. The paths take in `messages`, and the
    probabilities the `summed` ones. `roles` is the tag set's `role_tags`.
    """
    k, tags_per_label = np.int64(0), (graph.successors.shape[1] - 1) // max(len(roles), 1)
    for i in range(len(bounds) - 1):
        offset, stop, first = bounds[i], bounds[i + 1], k
        n = stop - offset
        set_scores(graph, lattice, scores[offset:stop], masks[offset:stop], IMPOSSIBLE)
        if len(messages[1]):
            _receive(lattice, messages, i, offset)
        viterbi(graph, lattice, n)
        for t in range(n):
            state = states[offset + t] = lattice.path[t]
            if graph.tags[state] == OUTSIDE:
                continue
            if graph.masks[-1, state] or t == 0:  # the mask `no_continuation` allows it
                found[0, k], probabilities[k] = offset + t, 1
                found[2, k] = (graph.tags[state] - 1) // tags_per_label
                k += 1
            found[1, k - 1] = offset + t + 1
        if confidence and k > first:
            if len(summed[1]):
                set_scores(graph, lattice, scores[offset:stop], masks[offset:stop], IMPOSSIBLE)
                _receive(lattice, summed, i, offset)
            _, in_log_space = forward_backward(graph, lattice, n)
            for j in range(first, k):
                start, end, tags = found[0, j] - offset, found[1, j] - offset, roles[found[2, j]]
                probabilities[j] = _span_probability(
                    graph, lattice, in_log_space, n, start, end, tags
                )
    return k


@inlined
def _start_probability(graph: Graph, marginals: Floats) -> Scalar:
    no_continuation, outside, probability = graph.masks[-1], graph.masks[OUTSIDE], splat(0)
    for at in range(0, len(marginals), LANES):
        opens = load(no_continuation, at) - load(outside, at)
        probability = multiply_add(opens, load(marginals, at), probability)
    return total(probability)


@kernel
def find_likely_spans(
    graph: Graph,
    lattice: Lattice,
    masks: Ids,
    bounds: Ints,
    scores: Floats,
    messages: Messages,
    roles: Ints,
    floor: float,
    found: Ints,
    probabilities: Doubles,
) -> Scalar:
    """Write every span whose probability is at least `floor` to `found`. Returns how many."""
    k = np.int64(0)
    for i in range(len(bounds) - 1):
        offset, n = bounds[i], bounds[i + 1] - bounds[i]
        stop = offset + n
        set_scores(graph, lattice, scores[offset:stop], masks[offset:stop], IMPOSSIBLE)
        if len(messages[1]):
            _receive(lattice, messages, i, offset)
        _, in_log_space = forward_backward(graph, lattice, n)
        for start in range(n):
            # No span is likelier than its first tag; the half is slack for rounding.
            if _start_probability(graph, lattice.marginals[start]) < floor / 2:
                continue
            by_tag = lattice.row
            for tag in range(graph.successors.shape[1]):
                by_tag[tag] = 0
            for state in range(len(graph.tags)):
                by_tag[graph.tags[state]] += lattice.marginals[start, state]
            for label in range(len(roles)):
                if max(by_tag[roles[label, 0]], by_tag[roles[label, 3]]) < floor / 2:
                    continue
                tags = roles[label]
                for end in range(start + 1, min(start + _LONGEST_CANDIDATE, n) + 1):
                    probability = _span_probability(
                        graph, lattice, in_log_space, n, start, end, tags
                    )
                    if probability >= floor and k < len(probabilities):
                        found[0, k], found[1, k] = offset + start, offset + end
                        found[2, k], probabilities[k] = label, probability
                        k += 1
                    if tags[0] == tags[1]:  # unit tags have no longer spans
                        break
                    unfinished = (tags[0], tags[1], tags[1])  # as every longer span begins
                    longer = _run_probability(graph, lattice, in_log_space, start, end, unfinished)
                    if longer < floor:
                        break
    return k
