"""When two texts count as the same one."""

import hashlib
import math
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..support import storage
from ..support.array_types import Bools, Ids

# Unrelated documents share short sentences and headings, such as "No fever."
_DISTINCTIVE_BYTES = 20


class TextKey(NamedTuple):
    """A text's hash, and whether the text is too long to recur by chance."""

    digest: bytes
    is_distinctive: bool


def text_key(text: str) -> TextKey:
    """A key that ignores case and whitespace, which differ between exports of one text."""
    folded = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    content = folded.encode("utf-8", "surrogatepass")
    digest = hashlib.blake2b(content, digest_size=16).digest()
    return TextKey(digest, len(content) >= _DISTINCTIVE_BYTES)


_BITS_PER_TEXT = 10
_N_HASHES = 4  # of 32 bits each, which is all of a digest
_FALSE_ALARMS = 1e-3  # the share of unrelated corpora that may be taken for training data
_LEAST_SHORT_SHARE = 0.2  # short texts alone must make up this much to be worth a remark


class Overlap(NamedTuple):
    """How many of some texts were trained on."""

    n_shared: int
    n_texts: int
    is_estimate: bool

    def describe(self, data: str, model: str) -> str:
        return (
            f"{'About ' if self.is_estimate else ''}{self.n_shared:,} of {self.n_texts:,} texts in "
            f"{data} are also in the training data of {model}, so scores will be too high. Use "
            "texts that were held out, such as those that `convert --split` sets aside."
        )


class TrainingTexts:
    """The texts of training: exactly for those added since loading, and otherwise as filters."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._keys: set[TextKey] = set()
        self._filters: list[Bools] = []
        self.add(texts)

    def add(self, texts: Iterable[str]) -> None:
        self._keys.update(map(text_key, texts))

    def overlap(self, texts: Iterable[str]) -> Overlap | None:
        """How many of these texts were trained on, or None if chance explains the matches."""
        keys = list(map(text_key, texts))
        shared = [key for key in keys if key in self._keys]
        others = [key for key in keys if key.is_distinctive and key not in self._keys]
        if n_estimated := self._estimate(others):
            return Overlap(len(shared) + n_estimated, len(keys), True)
        are_many = len(shared) > _LEAST_SHORT_SHARE * len(keys)
        if are_many or any(key.is_distinctive for key in shared):
            return Overlap(len(shared), len(keys), False)
        return None

    def may_include(self, texts: Iterable[str]) -> Bools:
        """Whether each text matches the record. A saved one lacks the texts of under 20 bytes."""
        keys = list(map(text_key, texts))
        is_exact = np.array([key in self._keys for key in keys], bool)
        is_distinctive = np.array([key.is_distinctive for key in keys], bool)
        return is_exact | (is_distinctive & self._matches(_hashes(keys)))

    def to_data(self) -> dict[str, Any]:
        hashes = _hashes(key for key in self._keys if key.is_distinctive)
        hashes, filters = hashes[~self._matches(hashes)], list(self._filters)
        if len(hashes):
            bits = np.zeros(8 * math.ceil(_BITS_PER_TEXT * len(hashes) / 8), bool)
            bits[hashes % len(bits)] = True
            filters.append(bits)
        return {"training_texts": [np.packbits(bits).tobytes() for bits in filters]}

    def load(self, data: dict[str, Any]) -> None:
        packed = [storage.unpack_array(each, "u1") for each in data.get("training_texts", [])]
        storage.check(all(map(len, packed)), "its record of the training texts is empty")
        self._filters = [np.unpackbits(each).astype(bool) for each in packed]

    def _matches(self, hashes: Ids) -> Bools:
        found = np.zeros(len(hashes), bool)
        for bits in self._filters:
            found |= bits[hashes % len(bits)].all(axis=1)
        return found

    def _estimate(self, keys: list[TextKey]) -> int:
        """How many of these are in the filters, less chance matches. 0 if chance explains all."""
        distinct = set(keys)
        n_matches = int(self._matches(_hashes(distinct)).sum())
        chance = 1 - math.prod(1 - float(bits.mean()) ** _N_HASHES for bits in self._filters)
        if n_matches <= chance * len(distinct):
            return 0
        # Chernoff's bound on the binomial tail: P(X >= k) <= exp(-n KL(k / n, chance)).
        share = n_matches / len(distinct)
        pairs = (share, chance), (1 - share, 1 - chance)
        divergence = sum(p * math.log(p / q) for p, q in pairs if p)
        if len(distinct) * divergence < -math.log(_FALSE_ALARMS):
            return 0
        return round(len(keys) * (share - chance) / (1 - chance))


def _hashes(keys: Iterable[TextKey]) -> Ids:
    """Shape (n_keys, _N_HASHES)."""
    return np.frombuffer(b"".join(key.digest for key in keys), "<u4").reshape(-1, _N_HASHES)
