"""Finds the leftmost, longest occurrences of many word sequences, deterministically.

A state is the words read that may still begin a sequence, so output is delayed until it is certain.
When the next word continues none, the state's *failure* emits what is now settled and moves to the
state of the words left over (as in Song et al. 2021). No word is read twice.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Scalar, starts_of
from ..compiled.jit import kernel
from ..crf.tags import Spans
from ..support.array_types import Ids, Ints

_PASS = -1  # output for a word that no sequence covers


class Transducer(NamedTuple):
    """The states and arcs, as arrays for the kernel."""

    arc_starts: Ints  # a state's arcs are sorted by symbol
    arc_symbols: Ints
    arc_targets: Ints
    failures: Ints
    output_starts: Ints
    outputs: Ints  # the number of a sequence, or _PASS
    lengths: Ints  # of each sequence


def compile_transducer(sequences: Sequence[Sequence[int]]) -> Transducer:
    """A transducer for sequences that are distinct, not empty, and of positive symbols."""
    arcs: list[dict[int, int]] = [{}]
    accepts = {}
    for number, sequence in enumerate(sequences):
        state = 0
        for symbol in sequence:
            if symbol not in arcs[state]:
                arcs[state][symbol] = len(arcs)
                arcs.append({})
            state = arcs[state][symbol]
        accepts[state] = number

    failures = [0] * len(arcs)
    outputs: list[list[int]] = [[] for _ in arcs]
    queue = [0]
    for parent in queue:  # breadth first, so that every shorter state's failure is known
        for symbol, state in arcs[parent].items():
            queue.append(state)
            if state in accepts or parent == 0:
                outputs[state] = [accepts.get(state, _PASS)]
                continue
            settled, rest = list(outputs[parent]), failures[parent]
            while rest and symbol not in arcs[rest]:
                settled += outputs[rest]
                rest = failures[rest]
            failures[state] = arcs[rest].get(symbol, 0)
            outputs[state] = settled if failures[state] else [*settled, _PASS]
    pairs = np.array([pair for each in arcs for pair in sorted(each.items())], np.int64)
    symbols, targets = pairs.reshape(-1, 2).T.copy()
    return Transducer(
        starts_of([len(each) for each in arcs]),
        symbols,
        targets,
        np.array(failures, np.int64),
        starts_of([len(each) for each in outputs]),
        np.array([item for each in outputs for item in each], np.int64),
        np.array([len(sequence) for sequence in sequences], np.int64),
    )


@kernel
def _transduce(machine: Transducer, symbols: Ids, bounds: Ints, matches: Spans) -> Scalar:
    n = np.int64(0)
    for i in range(len(bounds) - 1):
        state, t, settled, end = np.int64(0), bounds[i], bounds[i], bounds[i + 1]
        while settled < end:
            symbol = symbols[t] if t < end else 0
            low, high = machine.arc_starts[state], machine.arc_starts[state + 1]
            while low + 1 < high:
                middle = (low + high) // 2
                low, high = (
                    (middle, high) if machine.arc_symbols[middle] <= symbol else (low, middle)
                )
            if low < high and machine.arc_symbols[low] == symbol:
                state, t = machine.arc_targets[low], t + 1
            elif state == 0:
                settled = t = t + 1
            else:
                for k in range(machine.output_starts[state], machine.output_starts[state + 1]):
                    number = machine.outputs[k]
                    if number == _PASS:
                        settled += 1
                        continue
                    matches.starts[n], matches.labels[n] = settled, number
                    settled += machine.lengths[number]
                    matches.ends[n] = settled
                    n += 1
                state = machine.failures[state]
    return n


def transduce(machine: Transducer, symbols: Ids, bounds: Ints) -> Spans:
    """The occurrences within the bounds. A span's label is the number of its sequence."""
    matches = Spans(*np.empty((3, len(symbols)), np.int64))
    return matches.select(np.arange(_transduce(machine, symbols, bounds, matches), dtype=np.int64))
