"""Which documents are too alike for one to be trained on and another scored.

A *document* is the records that share an id, such as the sentences of one note. *Boilerplate* is
wording that many documents have, such as a heading or the fixed text of a form. It relates none.
"""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cache

import numpy as np

from ...records import Record
from ...records.seen_texts import text_key
from ...reports.measures.segmentation import UNSPACED

# Wording is boilerplate in over a fifth of the documents, within these bounds on their number.
_BOILERPLATE_SHARE, _FEWEST_SHARERS, _MOST_SHARERS = 0.2, 3, 50
_FEWEST_PAIRS = 10  # of words, apart from boilerplate. Shorter texts are alike by chance.
_LEAST_OWN = 0.15  # of a text's pairs of words
_LEAST_PART = 0.25  # of a document's text. Notes share many smaller parts, which would chain them.
_WORD = re.compile(rf"[{UNSPACED}]|[^\W\d_{UNSPACED}]+")

Ties = list[list[Hashable]]  # for each item, the values that tie it to any other that has one


def documents_of(records: Sequence[Record]) -> list[list[int]]:
    """The numbers of each document's records."""
    return _linked([[record.id] if record.id else [] for record in records])


def related(records: Sequence[Record], groups: Sequence[Hashable] | None = None) -> list[list[int]]:
    """The numbers of the records that must stay together. A warning counts the near-duplicates.

    These share an id, a text, nearly a text or a group, or are a chain of such records.

    groups: A value for each record, beside the groups that it names itself.
    """
    documents = documents_of(records)
    keys = _text_keys(records, documents)
    for index, record in enumerate(records):
        keys[index] += [("field", name) for name in record.groups]
        keys[index] += [] if groups is None else [("group", groups[index])]
    n_before = len(_linked(keys))
    for alike in _near_duplicates(_texts(records, documents)):
        for number in alike:
            keys[documents[number][0]].append(("near", alike[0]))
    together = _linked(keys)
    if n_joined := n_before - len(together):
        warnings.warn(
            f"{n_joined:,} of {len(documents):,} documents nearly repeat another, as notes that "
            "are copied forward do. Each stays with its like, so that no score is too high.",
            stacklevel=1,
        )
    return together


def warn_of_near_duplicates(train: Sequence[Record], gold: Sequence[Record], data: str) -> None:
    """Warn of documents of `gold`, which is named `data`, that nearly repeat a training one."""
    seen, scored = (_texts(records, documents_of(records)) for records in (train, gold))
    exact = {text_key(text).digest for text in seen}  # These have a warning of their own.
    texts = [*seen, *scored]
    count = sum(
        number >= len(seen) and text_key(texts[number]).digest not in exact
        for alike in _near_duplicates(texts)
        if alike[0] < len(seen)
        for number in alike
    )
    if count:
        warnings.warn(
            f"{count:,} of {len(scored):,} documents in {data} nearly repeat a training document, "
            "so scores will be too high. Divide the corpus with `convert --split`, which keeps "
            "such documents together.",
            stacklevel=1,
        )


def _texts(records: Sequence[Record], documents: list[list[int]]) -> list[str]:
    return [" ".join(records[index].text for index in document) for document in documents]


def _most_sharers(n_documents: int) -> float:
    """How many documents may share some wording before it is boilerplate."""
    return min(max(_BOILERPLATE_SHARE * n_documents, _FEWEST_SHARERS), _MOST_SHARERS)


def _text_keys(records: Sequence[Record], documents: list[list[int]]) -> Ties:
    """Ties each record to its document, and that to any with the same text or a large part."""
    keys: Ties = [[] for _ in records]
    parts = [text_key(record.text) for record in records]
    n_sharers = Counter(key for each in documents for key in {parts[index] for index in each})
    for document, text in zip(documents, _texts(records, documents), strict=True):
        if text.strip():
            keys[document[0]].append(("text", text_key(text)))
        for index in document:
            keys[index].append(("document", document[0]))
            part = parts[index]
            is_large = len(records[index].text.strip()) > _LEAST_PART * len(text)
            if is_large and n_sharers[part] <= _most_sharers(len(documents)):
                keys[index].append(("text", part))
    return keys


def _near_duplicates(texts: Sequence[str]) -> list[list[int]]:
    """The numbers of the texts in each set that is nearly the same, boilerplate apart."""
    from ...compiled.hashing import hash_string  # loads numba
    from .near_duplicates import Sketches, SketchIndex, word_pairs

    copies = _linked([[text_key(text)] for text in texts])  # They must not make wording common.
    if len(copies) < 2:
        return []
    key_of, rows = cache(hash_string), []
    for first, *_ in copies:
        words = np.fromiter(map(key_of, _WORD.findall(texts[first].lower())), np.uint64)
        rows.append(np.unique(word_pairs(words, np.zeros(len(words), np.int64))))
    pairs = np.concatenate(rows)
    text_of = np.arange(len(rows), dtype=np.int64).repeat([*map(len, rows)])
    _, pair_of, n_sharers = np.unique(pairs, return_inverse=True, return_counts=True)
    is_own = n_sharers[pair_of] <= _most_sharers(len(rows))
    # Many copies of one note look like boilerplate too, but leave them almost no wording.
    sizes, n_own = (np.bincount(text_of, each, len(rows)) for each in (None, is_own))
    is_own |= (n_own < _LEAST_OWN * sizes)[text_of] & (2 * n_sharers[pair_of] <= len(rows))
    pairs, text_of = pairs[is_own], text_of[is_own]
    hashes, bands = Sketches.of(pairs, text_of, len(rows), seed=0)
    compared = np.flatnonzero(np.bincount(text_of) >= _FEWEST_PAIRS).tolist()
    index, keys = SketchIndex(), []
    for row, number in enumerate(compared):
        own = hashes[number], bands[number].tolist()
        keys.append([row, *index.near(*own)])
        index.add(*own)
    return [
        sorted(number for row in alike for number in copies[compared[row]])
        for alike in _linked(keys)
        if len(alike) > 1
    ]


def _linked(items: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """The numbers of the items, grouped so that no two groups have a key in common."""
    parents = list(range(len(items)))

    def root(index: int) -> int:
        while parents[index] != index:
            parents[index] = parents[parents[index]]
            index = parents[index]
        return index

    first_with: dict[Hashable, int] = {}
    for index, keys in enumerate(items):
        for key in keys:
            parents[root(index)] = root(first_with.setdefault(key, index))
    groups = defaultdict(list)
    for index in range(len(items)):
        groups[root(index)].append(index)
    return list(groups.values())
