"""A hash table that numbers 64-bit keys in the order that they arrive."""

import numpy as np

from ..support.array_types import Ids, Integers, Keys
from ..support.storage import check, pack_array, unpack_array
from .arrays import Scalar, aligned_zeros, with_capacity
from .hashing import SCRAMBLE, slot_of
from .jit import inlined, kernel
from .simd import first_match, prefetch

_KEY = np.dtype(np.uint64)
_LOOKAHEAD = 32
_CHUNK = 1 << 16  # keys added between two checks of the table's load

# A bucket is one cache line: five keys, then as 32-bit halves their numbers, and a 0 for any
# other key. All five are compared without a branch, since a processor cannot guess whether a
# feature is known. Only a full bucket sends the search on to the next.
_SLOTS, _WIDTH = 5, 8
_NUMBERS = 10
_MOST_LOAD = 2.8  # keys for each bucket


@inlined
def _bucket(key: Scalar, table: Keys) -> Scalar:
    return slot_of(key * SCRAMBLE, len(table))


@kernel
def _probe(
    table: Keys, halves: Ids, known: Keys, size: int, grow: bool, keys: Keys, out: Ids
) -> int:
    for i in range(len(keys)):
        prefetch(table, np.int64(_bucket(keys[min(i + _LOOKAHEAD, len(keys) - 1)], table)) * _WIDTH)
        key = keys[i]
        at = _bucket(key, table)
        while True:
            slot = first_match(table, np.int64(at) * _WIDTH, key, _SLOTS)
            number = halves[at, np.uint64(_NUMBERS) + slot]
            if number | np.uint32(halves[at, _NUMBERS + _SLOTS - 1] == 0):  # found, or not full
                break
            at = at + np.uint64(1) if at + np.uint64(1) < len(table) else np.uint64(0)
        if grow and number == 0 and key != 0:
            slot = first_match(table, np.int64(at) * _WIDTH, np.uint64(0), _SLOTS)
            table[at, slot], halves[at, np.uint64(_NUMBERS) + slot], known[size] = key, size, key
            number, size = np.uint32(size), size + 1
        out[i] = number
    return size


def _new_table(n_keys: int) -> tuple[Keys, Ids]:
    """Buckets with room for so many keys, and the same memory as halves."""
    memory = aligned_zeros(int(n_keys / _MOST_LOAD) + 1, 2 * _WIDTH)
    return memory.view(np.uint64), memory.view(np.uint32)


class KeyIndex:
    """Gives each distinct key a number, which is its row in a table such as the weights.

    Key 0 stands for "none". Its number is 0, which is also what an unknown key gets.
    """

    def __init__(self, keys: Integers | None = None) -> None:
        # An index that is given its keys will mostly be searched, which is faster with more room.
        self._table = _new_table(0 if keys is None else len(keys) * 5 // 4)
        self._keys = np.zeros(1, np.uint64)
        self._size = 1
        if keys is not None:
            self._reserve(len(keys))
            self._look_up(keys, True)

    def __len__(self) -> int:
        return self._size

    @property
    def keys(self) -> Keys:
        """The key of each number, shape (len(self),)."""
        return self._keys[: self._size]

    def to_data(self) -> bytes:
        return pack_array(self.keys[1:], "<u8")

    @classmethod
    def from_data(cls, data: bytes, fault: str) -> "KeyIndex":
        """The index that `to_data` stored.

        `fault` is the error if a key is 0 or repeated, which would shift the later numbers.
        """
        keys = unpack_array(data, "<u8")
        index = cls(keys)
        check(len(index) == len(keys) + 1, fault)
        return index

    def find(self, keys: Integers) -> Ids:
        """The number of each key, in the shape of `keys`. An unknown key gets 0."""
        return self._look_up(keys, False)

    def add(self, keys: Integers) -> Ids:
        """As `find`, but an unknown key gets the next free number."""
        if keys.size <= _CHUNK:
            self._reserve(keys.size)
            return self._look_up(keys, True)
        flat = keys.reshape(-1)
        numbers = np.empty(len(flat), np.uint32)
        for start in range(0, len(flat), _CHUNK):
            chunk = flat[start : start + _CHUNK]
            self._reserve(len(chunk))
            numbers[start : start + _CHUNK] = self._look_up(chunk, True)
        return numbers.reshape(keys.shape)

    def _look_up(self, keys: Integers, grow: bool) -> Ids:
        flat = keys.ravel()
        if flat.dtype != _KEY or not flat.flags.writeable:  # or numba would compile another kernel
            flat = flat.astype(_KEY)
        numbers = np.empty(keys.shape, np.uint32)
        size = _probe(*self._table, self._keys, self._size, grow, flat, numbers.ravel())
        if grow:
            self._size = size
        return numbers

    def _reserve(self, extra: int) -> None:
        needed = self._size + extra
        self._keys = with_capacity(self._keys, needed)
        if needed > _MOST_LOAD * len(self._table[0]):
            keys = self.keys.copy()
            self._table = _new_table(max(needed, 2 * self._size))
            self._size = 1
            self._look_up(keys, True)
