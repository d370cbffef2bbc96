"""All that a model keeps of its vocabularies: hashes and weights, but no term."""

from typing import Any, NamedTuple

import numpy as np

from ....support.array_types import Bools, Bytes, Ids
from ....support.storage import check, pack_array, strings_in, unpack_array
from ..marks import N
from .guesser import Guesser
from .table import Table

MAX_CLASSES = 255
# A *profile* packs the commonest class among the terms that have some word, the bin of that
# class's share, and the bin of its count. An unknown word has the class -1, and so the profile 0.
SHARE_STEPS, COUNT_STEPS = (0.5, 0.75, 0.95), (2, 5, 30)


def pack_profile(of_class: N, share: N | int = 0, count: N | int = 0) -> N:
    return (1 + of_class) << 4 | share << 2 | count


def unpack_profile(profile: N) -> tuple[N, N, N]:
    """The class, the bin of its share, and the bin of its count."""
    return (profile >> 4) - 1, profile >> 2 & 3, profile & 3


def without_share(profiles: Ids) -> Ids:
    return profiles & ~np.uint32(3 << 2)


class Store(NamedTuple):
    classes: list[str]
    terms: Table  # a term's row in `readings`
    # (n_rows, n_classes, 2): whether a class lists the term in the ordinary way, and in capitals
    readings: Bools
    openings: Bytes  # a bit for the hash of each term's first word, first two words, and so on
    profiles: Table  # of words, heads, families and pairs
    guesser: Guesser

    def to_data(self) -> dict[str, Any]:
        return {
            "classes": self.classes,
            "terms": self.terms.to_data(),
            "n_readings": len(self.readings),
            "readings": pack_array(np.packbits(self.readings), "u1"),
            "openings": pack_array(self.openings, "u1"),
            "profiles": self.profiles.to_data(),
            "guesser": self.guesser.to_data(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Store":
        classes = strings_in(data["classes"])
        shape = data["n_readings"], len(classes), 2
        size = shape[0] * shape[1] * 2
        readings = np.unpackbits(unpack_array(data["readings"], "u1", (size + 7) // 8))
        store = cls(
            classes,
            Table.from_data(data["terms"]),
            readings[:size].reshape(shape).astype(bool),
            unpack_array(data["openings"], "u1"),
            Table.from_data(data["profiles"]),
            Guesser.from_data(data["guesser"]),
        )
        check(len(store.openings), "a vocabulary's openings are missing")
        check(store.terms.values.max(initial=0) < shape[0], "a vocabulary's term is out of range")
        last, _, _ = unpack_profile(int(store.profiles.values.max(initial=0)))
        last = max(last, store.guesser.classes.max())
        check(last < len(classes) <= MAX_CLASSES, "a vocabulary's class is out of range")
        return store
