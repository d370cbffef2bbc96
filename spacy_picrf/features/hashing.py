"""Kernels that turn pieces of words into 64-bit keys, the same on every platform."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..crf.arrays import Array, Scalar, starts_of
from ..crf.jit import inlined, kernel, subroutine
from .templates import MAX_OFFSET, Cut

_WHOLE, _PREFIX, _SUFFIX, _NGRAMS, _EACH, _FIRST, _LAST = map(int, Cut)
_SPACE = ord(" ")
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
BEYOND = np.uint64(1)  # what a conjunction sees past either end of a sequence


def seed_of(name: str) -> int:
    content = name.encode("utf-8", "surrogatepass")
    return int.from_bytes(hashlib.blake2b(content, digest_size=8).digest(), "little")


@inlined
def mix(key: Scalar, value: Scalar) -> Scalar:
    """Never 0, which stands for no feature."""
    key = (key ^ value) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return (key ^ (key >> np.uint64(32))) | np.uint64(1)


@inlined
def _join(key: Scalar, value: Scalar) -> Scalar:
    return mix(key, value) * np.uint64((key != 0) & (value != 0))


@kernel
def _mix_each(keys: Array, values: Array, out: Array) -> None:
    for i in range(len(keys)):
        # `mix` needs one side to be a hash already, or (1, 2) and (2, 1) would collide.
        out[i] = _join(_join(_SCRAMBLE, keys[i]), values[i])


def mixed(keys: Array, values: Array) -> Array:
    """One key for each pair, or 0 if either is 0."""
    out = np.empty(len(keys), np.uint64)
    _mix_each(np.ascontiguousarray(keys, np.uint64), np.ascontiguousarray(values, np.uint64), out)
    return out


class Program(NamedTuple):
    """Rule `r` cuts one form of a word; a word's group `g` holds what its rules cut."""

    group_starts: Array
    forms: Array
    cuts: Array
    sizes: Array
    seeds: Array


class Pieces(NamedTuple):
    """What a program cut from some words. Word `w` has the groups from `w * n_groups`."""

    group_starts: Array
    keys: Array
    sources: Array  # [piece] -> its rule, and its start and end in the forms laid end to end


@subroutine
def _emit(chars: Array, start: int, end: int, rule: int, seed: Scalar, out: Pieces, n: int) -> int:
    key = seed
    for at in range(start, end):
        key = (key ^ np.uint64(chars[at])) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(32)
    out.keys[n] = mix(key, np.uint64(end - start))
    if len(out.sources):
        out.sources[n, 0], out.sources[n, 1], out.sources[n, 2] = rule, start, end
    return n + 1


@kernel
def _cut(program: Program, chars: Array, starts: Array, n_words: int, out: Pieces) -> int:
    n_groups = len(program.group_starts) - 1
    n: Scalar = np.int64(0)
    for word in range(n_words):
        for group in range(n_groups):
            for rule in range(program.group_starts[group], program.group_starts[group + 1]):
                form = program.forms[rule] * n_words + word
                start, end = starts[form], starts[form + 1]
                cut, seed = program.cuts[rule], program.seeds[rule]
                if cut >= _EACH:
                    opened = start
                    for at in range(start, end + 1):
                        if at == end or chars[at] == _SPACE:
                            wanted = cut == _EACH or (
                                opened == start if cut == _FIRST else at == end
                            )
                            if wanted and opened < at:
                                n = _emit(chars, opened, at, rule, seed, out, n)
                            opened = at + 1
                    continue
                size = max(end - start, 1) if cut == _WHOLE else program.sizes[rule]
                if size <= end - start:
                    first = end - size if cut == _SUFFIX else start
                    for at in range(first, end - size + 1 if cut == _NGRAMS else first + 1):
                        n = _emit(chars, at, at + size, rule, seed, out, n)
            out.group_starts[word * n_groups + group + 1] = n
    return n


def cut_pieces(program: Program, forms: Sequence[str], n_words: int, trace: bool = False) -> Pieces:
    """`forms` has the first form of every word, then the second, and so on."""
    chars = np.frombuffer(bytearray("".join(forms).encode("utf-32-le", "surrogatepass")), "<u4")
    starts = starts_of(np.fromiter(map(len, forms), np.int64, len(forms)))
    lengths = starts[(program.forms + 1) * n_words] - starts[program.forms * n_words]
    room = int(np.where(np.isin(program.cuts, (_NGRAMS, _EACH)), lengths, n_words).sum())
    out = Pieces(
        np.zeros(n_words * (len(program.group_starts) - 1) + 1, np.int64),
        np.empty(room, np.uint64),
        np.empty((room if trace else 0, 3), np.int64),
    )
    n = _cut(program, chars.astype(np.uint32, copy=False), starts, n_words, out)
    return Pieces(out.group_starts, out.keys[:n], out.sources[:n])


@kernel
def conjoin(
    values: Array, bounds: Array, term_starts: Array, terms: Array, seeds: Array, keys: Array
) -> None:
    """keys[j, t] hashes template j's terms, each a row of `values` and an offset from t.

    `values` has MAX_OFFSET spare columns at either end. Each term is mixed in over the whole batch
    in one vectorisable loop, and the few positions that look past their sequence are then redone.
    """
    for j in range(len(seeds)):
        row = keys[j]
        for t in range(len(row)):
            row[t] = seeds[j]
        low = high = 0
        for term in range(term_starts[j], term_starts[j + 1]):
            offset = terms[term, 1]
            low, high = min(low, offset), max(high, offset)
            shifted = values[terms[term, 0]][MAX_OFFSET + offset :]
            for t in range(len(row)):
                row[t] = _join(row[t], shifted[t])
        for i in range(len(bounds) - 1):
            start, end = bounds[i], bounds[i + 1]
            for edge in (range(start, min(start - low, end)), range(max(end - high, start), end)):
                for t in edge:
                    row[t] = seeds[j]
                    for term in range(term_starts[j], term_starts[j + 1]):
                        at = t + terms[term, 1]
                        value = values[terms[term, 0], MAX_OFFSET + at]
                        row[t] = _join(row[t], value if start <= at < end else BEYOND)


@kernel
def window_bags(type_ids: Array, bounds: Array, offsets: Array, bags: Array) -> None:
    """A bag is a word type at one of the offsets. Type 0 pads the sequence."""
    for i in range(len(bounds) - 1):
        start, end = bounds[i], bounds[i + 1]
        for t in range(start, end):
            for k in range(len(offsets)):
                word = type_ids[t + offsets[k]] if start <= t + offsets[k] < end else 0
                bags[t, k] = word * len(offsets) + k
