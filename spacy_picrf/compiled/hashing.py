"""64-bit hashes that are the same on every platform. Saved models depend on them."""

import hashlib

import numpy as np

from ..support.array_types import Bools, Ids, Integers, Keys
from .arrays import Scalar
from .jit import inlined, kernel

SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2^64 / the golden ratio: a product spreads any bits


def hash_string(name: str) -> int:
    """The 64-bit hash of a string."""
    content = name.encode("utf-8", "surrogatepass")
    return int.from_bytes(hashlib.blake2b(content, digest_size=8).digest(), "little")


@inlined
def mix(key: Scalar, value: Scalar) -> Scalar:
    """The hash of a key and a value. It is never 0, which stands for no feature."""
    key = (key ^ value) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return (key ^ (key >> np.uint64(32))) | np.uint64(1)


@inlined
def join_keys(key: Scalar, value: Scalar) -> Scalar:
    """The key of a conjunction: the hash of both, or 0 if either is 0."""
    return mix(key, value) * np.uint64((key != 0) & (value != 0))


@inlined
def with_chars(key: Scalar, chars: Ids, start: int, end: int) -> Scalar:
    """The hash of a key and `chars[start:end]`."""
    for at in range(start, end):
        key = (key ^ np.uint64(chars[at])) * SCRAMBLE
        key ^= key >> np.uint64(32)
    return key


@inlined
def slot_of(key: Scalar, n_slots: int) -> Scalar:
    """A number below `n_slots`, from the highest 32 bits of a hash."""
    return ((key >> np.uint64(32)) * np.uint64(n_slots)) >> np.uint64(32)


@kernel
def _mix_each(keys: Keys, values: Keys, out: Keys) -> None:
    for i in range(len(keys)):
        # `mix` needs one side to be a hash already, or (1, 2) and (2, 1) would collide.
        out[i] = join_keys(join_keys(SCRAMBLE, keys[i]), values[i])


def hash_pairs(keys: Integers | Bools, values: Integers | Bools) -> Keys:
    """One key for each pair, shape (n,) like both arguments. It is 0 if either is 0."""
    out = np.empty(len(keys), np.uint64)
    _mix_each(np.ascontiguousarray(keys, np.uint64), np.ascontiguousarray(values, np.uint64), out)
    return out
