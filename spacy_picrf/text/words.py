"""Word types: whatever follows from a word's spelling is computed once, and kept here."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from spacy.strings import get_string_id

from ..compiled.arrays import with_capacity
from ..compiled.index import KeyIndex
from ..compiled.jit import kernel
from ..support.array_types import Ids, Ints, Keys

# Type 0 stands beyond either end of a sequence.
PADDING = 0
_PADDING_WORD = "\ufffe"
_LONGEST_WORD = 100
_CHUNK = 20_000  # words computed at once


class Words(list[str]):
    """Words that remember their forms, which several tables may need."""

    def __init__(self, words: Iterable[str]) -> None:
        super().__init__(words)
        self._forms: dict[Callable[[str], str], list[str]] = {}

    def form(self, function: Callable[[str], str]) -> list[str]:
        if function not in self._forms:
            self._forms[function] = [*map(function, self)]
        return self._forms[function]


class WordTypes:
    """The distinct words met so far, numbered in order, with tables of what follows from each."""

    def __init__(self) -> None:
        self.words = [_PADDING_WORD]
        self._index = KeyIndex()
        self._tables: dict[Hashable, tuple[NDArray[Any], int]] = {}
        self._lists: dict[Hashable, tuple[NDArray[Any], int]] = {}
        self._filled: dict[Hashable, NDArray[Any]] = {}  # each table, less its spare rows
        self._values: dict[Hashable, dict[int, object]] = {}
        self._n_array_bytes = 0
        self._latest = range(0), Words([])

    def __len__(self) -> int:
        return len(self.words)

    @property
    def n_bytes(self) -> int:
        """An estimate of the memory that the words and their tables take."""
        return 300 * len(self.words) + self._n_array_bytes

    def without_tables(self) -> "WordTypes":
        """A copy with the same words and numbers."""
        copy = WordTypes()
        copy.words, copy._index = list(self.words), KeyIndex(self._index.keys)
        return copy

    def identify(self, hashes: Keys, spell: Callable[[Ints], list[str]]) -> Ids:
        """The type of each token. `spell` gives the words at some indices of `hashes`."""
        types = self._index.add(hashes)
        if len(self._index) > len(self.words):
            firsts = np.empty(len(self._index) - len(self.words), np.int64)
            _find_first_uses(types, len(self.words), firsts)
            self.words += [w if len(w) <= _LONGEST_WORD else _shorten(w) for w in spell(firsts)]
        return types

    def of_words(self, words: list[str]) -> Ids:
        """The type of each of these words, which need not be in any Doc."""
        hashes = np.array([*map(get_string_id, words)], np.uint64)
        return self.identify(hashes, lambda at: [words[i] for i in at.tolist()])

    def table(self, name: Hashable, compute: Callable[[list[str]], NDArray[Any]]) -> NDArray[Any]:
        """An array with a row for each type. `compute` sees only the words that are new to it."""
        table = self._filled.get(name)
        n_filled, n_types = 0 if table is None else len(table), len(self.words)
        for start in range(n_filled, n_types, _CHUNK):
            chunk = range(start, min(start + _CHUNK, n_types))
            if chunk != self._latest[0]:
                self._latest = chunk, Words(self.words[start : chunk.stop])
            self._extend(self._tables, name, compute(self._latest[1]), n_types)
        if table is None or n_filled < n_types:
            table = self._filled[name] = self._tables[name][0][:n_types]
        return table

    def some_values(
        self, function: Callable[[str], object], type_ids: Ids, dtype: DTypeLike
    ) -> NDArray[Any]:
        """`function` of the words of a few types, without filling a table for all the others."""
        known = self._values.setdefault(function, {})
        wanted = type_ids.tolist()
        for i in set(wanted).difference(known):
            known[i] = function(self.words[i])
        return np.array([*map(known.__getitem__, wanted)], dtype)

    def lists(
        self, name: Hashable, compute: Callable[[list[str]], tuple[Ints, Keys]]
    ) -> tuple[Ints, Keys]:
        """A `table` with several lists of keys for each type: their starts, and the keys.

        List i of type t is keys[starts[t, i] : starts[t, i + 1]].
        `compute` gives the starts and the items of equally many lists for each word.
        """

        def starts_by_word(words: list[str]) -> Ints:
            starts, items = compute(words)
            starts = starts + self._extend(self._lists, name, items)
            n_lists = (len(starts) - 1) // len(words)
            firsts = n_lists * np.arange(len(words), dtype=np.int64)
            return starts[firsts[:, None] + np.arange(n_lists + 1, dtype=np.int64)]

        return self.table(name, starts_by_word), self._lists[name][0]

    def _extend(
        self,
        arrays: dict[Hashable, tuple[NDArray[Any], int]],
        name: Hashable,
        rows: NDArray[Any],
        capacity: int = 0,
    ) -> int:
        """Append rows to an array that is kept with its number of rows. Returns their start."""
        array, start = arrays.get(name) or (rows[:0], 0)
        end = start + len(rows)
        if end > len(array):
            self._n_array_bytes -= array.nbytes
            array = with_capacity(array, max(end, capacity))
            self._n_array_bytes += array.nbytes
        array[start:end] = rows
        arrays[name] = array, end
        return start


@kernel
def _find_first_uses(types: Ids, first_new: int, firsts: Ints) -> None:
    """New types are numbered in the order of their first uses."""
    n = 0
    for i in range(len(types)):
        if types[i] == first_new + n:
            firsts[n] = i
            n += 1


def _shorten(word: str) -> str:
    return word[: _LONGEST_WORD // 2] + word[-_LONGEST_WORD // 2 :]
