"""The n best paths of a sequence, and the probability of any set of its paths.

Tagging prunes states and works in float32. These kernels use every state, and float64.

The search splits the paths among their parents. Read from the end, a path follows its parent,
makes one *detour* to another predecessor, and then follows the back pointers. Its children make
their detours earlier than it did, so every path has one parent, and none scores above it.
"""

import math
from typing import NamedTuple

import numpy as np

from ...compiled.jit import kernel, subroutine
from ...support.array_types import Doubles, Ids, Int32s, Ints
from .decoding import Decoding

_TINY = 1e-200  # a smaller sum of scaled terms may have lost some to underflow


class _Steps(NamedTuple):
    """The transitions by their target. A last state, which every path ends in, is added."""

    starts: Ints  # (n_states + 2,)
    sources: Ints  # (n_steps,), as are the rest
    weights: Doubles
    factors: Doubles  # exp(weight - shift)
    shift: float


class _Detours(NamedTuple):
    """For each path that is found, its best detour that is not taken yet. All are (n,)."""

    limits: Ints  # the last position that its detours may lead into
    losses: Doubles
    places: Ints  # position * n_steps + step
    heap: Ints  # the paths, by the score that their detour leaves
    keys: Doubles  # that score, for each entry of the heap


@kernel
def _log_sum(steps: _Steps, scores: Doubles, rows: Doubles) -> float:
    """The log of the summed exp(score) of all paths. `rows` is room, shape (3, n_states + 1)."""
    before, scaled, now = rows[0], rows[1], rows[2]
    for state in range(len(now)):
        now[state] = scores[0, state]
    for t in range(1, len(scores)):
        top = -np.inf
        for state in range(len(now)):
            before[state] = now[state]
            top = max(top, now[state])
        if top == -np.inf:
            return top
        for state in range(len(now)):
            scaled[state] = math.exp(before[state] - top)
        for state in range(len(now)):
            now[state] = scores[t, state]
            if now[state] == -np.inf:
                continue
            total, unit = 0.0, top + steps.shift
            for k in range(steps.starts[state], steps.starts[state + 1]):
                total += scaled[steps.sources[k]] * steps.factors[k]
            if total < _TINY:
                total, unit = 0.0, -1e300
                for k in range(steps.starts[state], steps.starts[state + 1]):
                    unit = max(unit, before[steps.sources[k]] + steps.weights[k])
                for k in range(steps.starts[state], steps.starts[state + 1]):
                    total += math.exp(before[steps.sources[k]] + steps.weights[k] - unit)
            now[state] += unit + math.log(total) if total else -np.inf
    return now[len(now) - 1]


@subroutine
def _viterbi(steps: _Steps, best: Doubles, back: Int32s, first: Ids) -> None:
    """Turn the scores in `best` into those of the best path into each state.

    `first` is taken as the best path, so that a tie is broken as in tagging.
    """
    for t in range(1, len(best)):
        for state in range(best.shape[1]):
            if best[t, state] == -np.inf:
                continue
            top, is_held = -np.inf, state == first[t]
            for k in range(steps.starts[state], steps.starts[state + 1]):
                score = best[t - 1, steps.sources[k]] + steps.weights[k]
                if score > top and (not is_held or steps.sources[k] == first[t - 1]):
                    top, back[t, state] = score, k
            best[t, state] += top


@subroutine
def _next_detour(
    steps: _Steps, best: Doubles, back: Int32s, path: Ids, detours: _Detours, i: int
) -> None:
    """Move path `i` on to its next detour, by loss and then place. With none, it loses inf."""
    last = detours.losses[i], detours.places[i]
    least, chosen = np.inf, detours.places[i]
    for t in range(1, detours.limits[i] + 1):
        state = np.int64(path[t])
        own = back[t, state]
        score = best[t - 1, steps.sources[own]] + steps.weights[own]
        for k in range(steps.starts[state], steps.starts[state + 1]):
            loss = score - (best[t - 1, steps.sources[k]] + steps.weights[k])
            if loss < least and k != own:
                place = t * len(steps.sources) + k
                if loss > last[0] or (loss == last[0] and place > last[1]):
                    least, chosen = loss, place
    detours.losses[i], detours.places[i] = least, chosen


@subroutine
def _settle(heap: Ints, keys: Doubles, size: int, at: int, path: int, key: float) -> None:
    """Put a path into the free entry `at`, and move it up or down to where it belongs."""
    while at and keys[(at - 1) // 2] < key:
        heap[at], keys[at] = heap[(at - 1) // 2], keys[(at - 1) // 2]
        at = (at - 1) // 2
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[child + 1] > keys[child]:
            child += 1
        if keys[child] <= key:
            break
        heap[at], keys[at] = heap[child], keys[child]
        at = child
    heap[at], keys[at] = path, key


@kernel
def _search(
    steps: _Steps, best: Doubles, back: Int32s, detours: _Detours, paths: Ids, totals: Doubles
) -> int:
    """Fill `paths`, whose first is given, and their `totals`. Returns how many there are."""
    end, heap, keys = len(best) - 1, detours.heap, detours.keys
    _viterbi(steps, best, back, paths[0])
    totals[0], detours.limits[0] = best[end, best.shape[1] - 1], end
    for i in range(len(paths) - 1):
        detours.losses[i], detours.places[i] = -np.inf, 0
        _next_detour(steps, best, back, paths[i], detours, i)
        _settle(heap, keys, i + 1, i, i, totals[i] - detours.losses[i])
        if keys[0] == -np.inf:
            return i + 1
        parent, path = heap[0], paths[i + 1]
        into, step = divmod(detours.places[parent], len(steps.sources))
        totals[i + 1], detours.limits[i + 1] = keys[0], into - 1
        for t in range(into, end + 1):
            path[t] = paths[parent, t]
        path[into - 1] = steps.sources[step]
        for t in range(into - 1, 0, -1):
            path[t - 1] = steps.sources[back[t, path[t]]]
        _next_detour(steps, best, back, paths[parent], detours, parent)
        _settle(heap, keys, i + 1, np.int64(0), parent, totals[parent] - detours.losses[parent])
    return len(paths)


class Paths:
    """The distribution over each sequence's paths. Skip edges count as their messages."""

    def __init__(self, decoding: Decoding) -> None:
        self._decoding, self._messages = decoding, decoding.messages(maximize=False)
        self._log_partitions: dict[int, float] = {}
        graph = decoding.space.graph
        incoming, finals = graph.incoming, np.flatnonzero(graph.final)
        weights = np.pad(decoding.transitions[incoming.slots], (0, len(finals))).astype(np.float64)
        starts = np.append(incoming.starts, len(weights)).astype(np.int64)
        sources, shift = np.append(incoming.others, finals).astype(np.int64), float(weights.max())
        self._steps = _Steps(starts, sources, weights, np.exp(weights - shift), shift)

    def log_probability(self, sequence: int, masks: Ids) -> float:
        """Of the sequence's paths that these masks allow, shape (its length,)."""
        return self._log_sum(sequence, masks) - self._log_partition(sequence)

    def best(self, sequence: int, first: Ids, n: int) -> tuple[Ids, Doubles]:
        """The states of up to `n` paths, shape (n, its length), and their log probabilities.

        `first` is the sequence's part of `Decoding.best_states`, and comes first.
        """
        best = self._scores(sequence)
        paths, totals = np.empty((n, len(best)), np.uint32), np.empty(n)
        paths[0, :-1], paths[0, -1] = first, best.shape[1] - 1
        (limits, places, heap), (losses, keys) = np.empty((3, n), np.int64), np.empty((2, n))
        detours = _Detours(limits, losses, places, heap, keys)
        n = _search(self._steps, best, np.zeros(best.shape, np.int32), detours, paths, totals)
        # In a near tie, float32 may have chosen a first path that is a rounding error behind.
        logs = np.minimum.accumulate(totals[:n] - self._log_partition(sequence))
        return paths[:n, :-1], logs.clip(max=0)

    def _log_partition(self, sequence: int) -> float:
        if sequence not in self._log_partitions:
            self._log_partitions[sequence] = self._log_sum(sequence)
        return self._log_partitions[sequence]

    def _log_sum(self, sequence: int, masks: Ids | None = None) -> float:
        scores = self._scores(sequence, masks)
        return _log_sum(self._steps, scores, np.empty((3, scores.shape[1])))

    def _scores(self, sequence: int, masks: Ids | None = None) -> Doubles:
        """Of each state, or -inf where it is not allowed. The added state has a last row."""
        decoding, graph = self._decoding, self._decoding.space.graph
        (start, stop), n_states = decoding.bounds[sequence : sequence + 2], len(graph.tags)
        allowed = graph.masks[decoding.masks[start:stop]]
        allowed[0] *= graph.initial
        if masks is not None:
            allowed *= graph.masks[masks]
        scores = np.full((stop - start + 1, n_states + 1), -np.inf, np.float64)
        scores[-1, -1] = 0
        own = decoding.scores[start:stop, graph.columns]
        np.copyto(scores[:-1, :-1], own, where=allowed[:, :n_states] > 0)
        end_starts, positions, classes, log_messages = self._messages
        if len(positions):
            ends = slice(*end_starts[sequence : sequence + 2])
            np.add.at(scores[:, :-1], positions[ends] - start, log_messages[ends][:, classes])
        return scores
