"""Word clusters as an attribute, from a pipeline's vectors or from unlabelled text."""

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from spacy.strings import get_string_id
from thinc.api import to_numpy

from ...compiled.index import KeyIndex
from ...crf.training.trainer import TrainingRun
from ...support.array_types import Floats, Ints, Keys
from ...support.storage import check, pack_array, unpack_array
from ...text.gold import Gold
from ...text.rules import TextRules
from ...text.tokens import Tokens
from ..forms import norm
from ..sources import MAX_CLUSTERS, Clusters
from .clustering import cluster, neighbour_vectors
from .stored import StoredAttribute

_MOST_TOKENS = 10_000_000  # bounds the memory
# A component has no tokenizer, so a file is cut into runs of letters and digits, and single
# other characters. Chinese characters stand alone.
_PIECE = re.compile(r"[^\W_\u3400-\u9fff]+|\S")


class WordClusters(StoredAttribute):
    """Gives each word its cluster. The clusters are made in the first training."""

    def __init__(self, settings: Clusters) -> None:
        self._settings = settings
        self._index = KeyIndex()
        self._clusters = np.zeros(1, np.uint16)  # by a word's number in the index
        # While the clusters come from training text: its tokens, less those of later new texts.
        self._lead: int | None = None

    def values(self, tokens: Tokens) -> Keys:
        # The index names the table, since new clusters come with a new index.
        return tokens.types.table(self._index, self._look_up)[tokens.type_ids]

    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Keys:
        if len(self._index) == 1:
            self._build(tokens)
        elif self._lead is not None:
            self._lead -= int(gold.is_new[tokens.doc_of].sum())
            if self._lead < 0:
                self._lead = None
                warnings.warn(
                    "The word clusters come from the first batch alone, which is less than half "
                    "of the training text. Give them a `path`, or train with spacy_picrf.fit or "
                    "the batcher spacy_picrf.WholeCorpus.v1.",
                    stacklevel=2,
                )
        return self.values(tokens)

    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
        return f"cluster {value}"

    def to_data(self) -> dict[str, Any]:
        return {"keys": self._index.to_data(), "clusters": pack_array(self._clusters[1:], "<u2")}

    def load(self, data: dict[str, Any]) -> None:
        index = KeyIndex.from_data(data["keys"], "the clusters' words are not distinct")
        clusters = unpack_array(data["clusters"], "<u2", len(index) - 1)
        check(((clusters > 0) & (clusters <= MAX_CLUSTERS)).all(), "a cluster is out of range")
        self._index, self._clusters = index, np.insert(clusters, 0, 0)

    def _keep(self, keys: Keys, clusters: NDArray[np.uint16]) -> None:
        kept = (clusters > 0) & (keys != 0)
        self._index, self._clusters = KeyIndex(keys[kept]), np.insert(clusters[kept], 0, 0)

    def _look_up(self, words: list[str]) -> Keys:
        """The cluster of the first of each word's spellings that has one."""
        keys = np.array([[*map(get_string_id, _spellings(word))] for word in words], np.uint64)
        found = self._clusters[self._index.find(keys)]
        return found[np.arange(len(words)), (found > 0).argmax(axis=1)].astype(np.uint64)

    def _build(self, tokens: Tokens) -> None:
        settings = self._settings
        if settings.vectors:
            keys, rows, vectors = _pipeline_vectors(tokens)
            self._keep(keys, cluster(vectors, settings.n_clusters)[rows])
            return
        if settings.path is None:
            text = np.insert(tokens.by_word(_norm_key, np.uint64), tokens.bounds, 0)
            self._lead = len(tokens)
        else:
            text = _read(settings.path, settings.encoding, tokens.rules)
        if len(text) > _MOST_TOKENS:
            message = f"The word clusters use only the first {_MOST_TOKENS:,} tokens of their text."
            warnings.warn(message, stacklevel=2)
        index = KeyIndex()
        words, vectors = neighbour_vectors(index.add(text[:_MOST_TOKENS]))
        self._keep(index.keys[words], cluster(vectors, settings.n_clusters))
        if settings.path is not None and len(self._index) == 1:
            raise ValueError(f"{settings.path}: too few words recur to cluster. Give more text.")


def _norm_key(word: str) -> int:
    return get_string_id(norm(word))


def _spellings(word: str) -> tuple[str, ...]:
    normal = norm(word)
    return word, word.lower(), normal, max(_PIECE.findall(normal), key=len, default=normal)


def _pipeline_vectors(tokens: Tokens) -> tuple[Keys, Ints, Floats]:
    """The words' keys, their rows, and the table."""
    vectors = tokens.batch.vocab.vectors
    rows = getattr(vectors, "key2row", None)
    if not rows:
        raise ValueError(
            "The word clusters have `vectors = true`, but the pipeline has no table of word "
            "vectors (floret vectors list no words). Load one, or set [initialize] vectors."
        )
    keys = np.fromiter(rows, np.uint64, len(rows))
    return keys, np.fromiter(rows.values(), np.int64, len(rows)), to_numpy(vectors.data)


def _read(path: str | Path, encoding: str | None, rules: TextRules) -> Keys:
    """The keys of the words, up to one more than are used."""
    pieces = islice(chain.from_iterable(_lines(path, encoding, rules)), _MOST_TOKENS + 1)
    return np.fromiter(map(get_string_id, pieces), np.uint64)


def _lines(path: str | Path, encoding: str | None, rules: TextRules) -> Iterator[list[str]]:
    for line in Clusters.readers().read_lines(path, encoding):
        words = _PIECE.findall(norm(rules.normalize(line)))
        yield [*words, ""]  # the empty word's key is 0, a break
