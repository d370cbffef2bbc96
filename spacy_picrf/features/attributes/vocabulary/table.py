"""A table from hashes to small numbers, in just over four bytes for each."""

from typing import Any, NamedTuple

import numpy as np

from ....compiled.arrays import Scalar, starts_of
from ....compiled.hashing import slot_of
from ....compiled.jit import inlined, kernel
from ....compiled.simd import prefetch
from ....support.array_types import Ids, Integers, Keys
from ....support.storage import check, pack_array, unpack_array

VALUE_BITS = 12
MAX_VALUE = (1 << VALUE_BITS) - 1
_KEYS_IN_BUCKET = 4
_LOOKAHEAD = 16


class Table(NamedTuple):
    """A key's highest 32 bits choose its bucket, and its next 20 are kept there with its value.

    So about four in a million unknown keys are taken for known ones.
    """

    starts: Ids  # (n_buckets + 1,)
    entries: Ids

    @classmethod
    def of(cls, keys: Keys, values: Integers) -> "Table":
        """From sorted keys, and values from 1 to `MAX_VALUE`."""
        n_buckets = len(keys) // _KEYS_IN_BUCKET + 1
        buckets = slot_of.py_func(keys, n_buckets)
        sizes = np.bincount(buckets.view(np.int64), minlength=n_buckets)
        entries = keys.astype(np.uint32) & ~np.uint32(MAX_VALUE)
        entries |= values.astype(np.uint32)
        return cls(starts_of(sizes).astype(np.uint32), entries)

    @property
    def values(self) -> Ids:
        return self.entries & np.uint32(MAX_VALUE)

    def find(self, keys: Keys) -> Ids:
        """Each key's value, or 0, in the shape of `keys`."""
        values = np.empty(keys.shape, np.uint32)
        _find(self, keys.ravel(), values.ravel())
        return values

    def to_data(self) -> dict[str, Any]:
        sizes = pack_array(np.diff(self.starts), "u1")
        return {"sizes": sizes, "entries": pack_array(self.entries, "<u4")}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Table":
        starts = starts_of(unpack_array(data["sizes"], "u1"))
        check(len(starts) > 1, "a vocabulary's table is empty")
        return cls(starts.astype(np.uint32), unpack_array(data["entries"], "<u4", starts[-1]))


@inlined
def _bucket(table: Table, key: Scalar) -> Scalar:
    return np.int64(slot_of(key, len(table.starts) - 1))


@inlined
def look_up(table: Table, key: Scalar) -> Scalar:
    bucket, found = _bucket(table, key), np.int64(0)
    wanted = np.int64(key & np.uint64(0xFFFFFFFF)) >> VALUE_BITS
    for at in range(np.int64(table.starts[bucket]), np.int64(table.starts[bucket + 1])):
        entry = np.int64(table.entries[at])
        found = entry & MAX_VALUE if entry >> VALUE_BITS == wanted else found
    return found


@kernel
def _find(table: Table, keys: Keys, values: Ids) -> None:
    for i in range(len(keys)):
        prefetch(table.starts, _bucket(table, keys[min(i + 2 * _LOOKAHEAD, len(keys) - 1)]))
        soon = _bucket(table, keys[min(i + _LOOKAHEAD, len(keys) - 1)])
        prefetch(table.entries, np.int64(table.starts[soon]))
        values[i] = look_up(table, keys[i]) if keys[i] else 0
