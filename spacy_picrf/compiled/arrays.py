"""Array helpers: aligned rows, growth, and rows of varying length."""

import math
from codecs import utf_32_le_encode  # `str.encode` would look the codec up for every text
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ..support.array_types import Bools, Floats, Ids, Integers, Ints
from .jit import kernel

# A machine integer or float in a kernel, where numba and not Python sets the rules.
Scalar = Any
_ArrayT = TypeVar("_ArrayT", bound=NDArray[Any])
_CACHE_LINE = 64
_CODE_POINT = np.dtype("<u4")


def aligned_zeros(*shape: int) -> Floats:
    """float32 zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + _CACHE_LINE // 4, np.float32)
    skip = -buffer.__array_interface__["data"][0] % _CACHE_LINE // 4
    return buffer[skip : skip + size].reshape(shape)


def with_capacity(array: _ArrayT, n_rows: int) -> _ArrayT:
    """`array`, or a zero-extended copy with at least `n_rows`. Repeated growth is linear."""
    if n_rows <= len(array):
        return array
    shape = (max(n_rows, len(array) * 3 // 2), *array.shape[1:])
    grown = aligned_zeros(*shape) if array.dtype == np.float32 else np.zeros(shape, array.dtype)
    grown[: len(array)] = array
    return cast(_ArrayT, grown)


def code_points(text: str) -> Ids:
    """A text's characters as a read-only array."""
    return np.frombuffer(utf_32_le_encode(text, "surrogatepass")[0], _CODE_POINT)


def starts_of(lengths: Integers | Bools | list[int]) -> Ints:
    """Where rows of these lengths start when laid end to end, shape (n_rows + 1,).

    The last item is where the last row ends. Given flags, item i counts those set before i.
    """
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=starts[1:])
    return starts


def ranges(starts: Integers, ends: Integers) -> tuple[Ints, Ints]:
    """Every index in the ranges [start, end), and the number of the range that it is in."""
    lengths = ends - starts
    owners = np.repeat(np.arange(len(starts), dtype=np.int64), lengths)
    shifts = starts - starts_of(lengths)[:-1]  # from a place in the result to its index
    return np.arange(len(owners), dtype=np.int64) + shifts[owners], owners


def group_by(groups: Integers, members: Integers, n_groups: int) -> tuple[Ints, Ids]:
    """`members` sorted by group, stably and in linear time, as (starts, sorted members).

    Group g is `members[starts[g]:starts[g + 1]]` of the result.
    """
    starts = starts_of(np.bincount(groups, minlength=n_groups))
    grouped = np.empty(len(members), np.uint32)
    _distribute(groups.astype(np.uint32), members.astype(np.uint32), starts.copy(), grouped)
    return starts, grouped


@kernel
def _distribute(groups: Ids, members: Ids, cursors: Ints, grouped: Ids) -> None:
    for i in range(len(groups)):
        grouped[cursors[groups[i]]] = members[i]
        cursors[groups[i]] += 1
