"""The tokens that a model sees, which are its *positions*."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from spacy.tokens import Doc

from ..compiled.arrays import starts_of
from ..compiled.jit import kernel
from ..support.array_types import Bools, Bytes, Ids, Int32s, Ints, Keys
from .batch import BEGIN, INSIDE, Batch
from .rules import TextRules
from .traits import (
    BLANK_LINE,
    CELL_RULE,
    CONTINUES_MARKER,
    LINE_BREAK,
    MAY_OPEN_MARKER,
    NEEDS_MORE,
    ONE_SPACE,
    WHITESPACE,
    traits_v1,
    traits_v2,
)
from .unicode import normalize_token
from .words import WordTypes

# What begins at a position. A Doc's first position opens a paragraph.
OPENS_LINE, OPENS_PARAGRAPH, OPENS_SENTENCE = 1, 2, 4
OPENS_LAYOUT = 8  # a Doc that is more than one plain line
_NO_NUMBERS = np.zeros(0, bool)


def _blank_widths(words: list[str]) -> Ints:
    return np.array([len(w) + 7 * w.count("\t") if w.isspace() else 0 for w in words], np.int64)


def _number_parts(words: list[str]) -> Bools:
    return np.array([(word.isdecimal(), word in (".", "．", "/")) for word in words], bool)


def _normalized(words: list[str]) -> list[str]:
    return [word if word.isascii() else normalize_token(word) for word in words]


class Positions:
    """The tokens of a batch that are not whitespace, numbered across the batch.

    With `rules.fold_numbers`, the tokens of a number are one position, whose word is the first.
    Unless stated, an array has the shape (n_positions,).
    """

    doc_starts: Ints  # (n_docs + 1,): each Doc's first token, counting whitespace tokens too
    doc_bounds: Ints  # (n_docs + 1,): each Doc's first position
    token_indices: Ints  # each position's first token
    last_indices: Ints  # and its last, which differs only in a folded number
    type_ids: Ids  # each position's word in `types`
    traits: Int32s  # those of each position's word, as in `traits`
    openings: Bytes  # (n_positions + 1,): OPENS_LINE and so on; the end opens a paragraph
    has_entities: bool  # whether any token is in an entity or is blocked
    has_layout: bool  # whether any position has OPENS_LAYOUT

    def __init__(self, batch: Batch, types: WordTypes, rules: TextRules) -> None:
        self.batch, self.types, self.rules = batch, types, rules

        # Every token gets a word type. Only words that are new to `types` are spelled out.
        self.doc_starts, self._columns = batch.doc_starts, batch.columns
        self._token_types = types.identify(self._columns[:, 0], self._spell)

        # Whitespace is hidden, and so is every token of a folded number but its first.
        n = len(self._token_types)
        ints = np.empty((2 if rules.fold_numbers else 1, n), np.int64)  # first and last tokens
        self.doc_bounds = np.empty(len(self.doc_starts), np.int64)
        type_ids, traits = np.empty(n, np.uint32), np.empty(n, np.int32)
        openings = np.zeros(n + 1, np.uint8)
        traits_of = traits_v1 if rules.version < 2 else traits_v2
        n, self.has_entities, self.has_layout = _find_positions(
            self.doc_starts,
            self._columns,
            self._token_types,
            types.table(traits_of, traits_of),
            self._continues_number() if rules.fold_numbers else _NO_NUMBERS,
            (self.doc_bounds, ints, type_ids, traits, openings),
        )
        self.token_indices, self.last_indices = ints[0, :n], ints[-1, :n]
        self.type_ids, self.traits, self.openings = type_ids[:n], traits[:n], openings[: n + 1]

    def __len__(self) -> int:
        return len(self.token_indices)

    @property
    def docs(self) -> Sequence[Doc]:
        """For what only a Doc holds. A batch without Docs has to make them."""
        return self.batch.docs

    def hashes_at(self, positions: Ints) -> Keys:
        """spaCy's hash of the text at these positions, exactly as it is spelled."""
        return self._columns[self.token_indices[positions], 0]

    def by_word(
        self, function: Callable[[str], object], dtype: DTypeLike = bool, at: Ints | None = None
    ) -> NDArray[Any]:
        """`function` of each position's word, or of those `at` some positions.

        It is called once for each word type that is asked about.
        """
        if at is not None:
            return self.types.some_values(function, self.type_ids[at], dtype)
        table = self.types.table(function, lambda words: np.array([*map(function, words)], dtype))
        return table.take(self.type_ids)

    def has(self, attribute: str) -> bool:
        """Whether every Doc with a position has this annotation, such as "TAG"."""
        return self.batch.has(attribute, np.flatnonzero(np.diff(self.doc_bounds)))

    def require(self, attribute: str, reason: str, source: str) -> None:
        """Raise an error that names the `source` of an annotation, unless the Docs have it."""
        if not self.has(attribute):
            raise ValueError(
                f"This model's {reason}, but the Doc has no {attribute} annotation. Put {source} "
                "ahead of it in the pipeline, and for `spacy train` list that under [training] "
                "frozen_components or annotating_components."
            )

    @cached_property
    def doc_of(self) -> Ints:
        return np.repeat(np.arange(len(self.batch), dtype=np.int64), np.diff(self.doc_bounds))

    @cached_property
    def offsets(self) -> Ints:
        """The character offsets in its Doc of each position's start and end, shape (2, n)."""
        return self.shifted_offsets(0)

    def shifted_offsets(self, shifts: Ints | int) -> Ints:
        """`offsets` plus a number for each position, in an array that is not kept."""
        offsets = self.batch.offsets.take(self.token_indices, axis=1)
        if self.rules.fold_numbers:
            offsets[1] = self.batch.offsets[1, self.last_indices]
        offsets += shifts
        return offsets

    @cached_property
    def gaps(self) -> Ints:
        """The columns of whitespace before each position. A tab counts as eight."""
        widths = self.types.table(_blank_widths, _blank_widths)[self._token_types]
        before = starts_of(widths + self.batch.spaces)
        return np.diff(before[self.token_indices], prepend=0)

    @cached_property
    def attached(self) -> Bools:
        """Whether each position follows the one before with no whitespace between."""
        attached = np.append(self.gaps == 0, False)
        attached[self.doc_bounds] = False
        return attached[:-1]

    @property
    def opens_line(self) -> Bools:
        """Whether a line break of its own Doc comes before each position."""
        return self.openings[:-1] & OPENS_LINE > 0

    def _continues_number(self) -> Bools:
        """Whether each token carries on a number such as 120, 37.5 or 1/2, shape (n_tokens,)."""
        digit, point = self.types.table(_number_parts, _number_parts)[self._token_types].T
        spaces, (_, sentence_starts, iob) = self.batch.spaces, self._columns.T
        # An entity that is already on the Doc keeps its edges.
        in_entity = (iob == BEGIN) | (iob == INSIDE)
        entity_edge = (iob == BEGIN) | (np.roll(in_entity, 1) & (iob != INSIDE))
        joined = np.roll(~spaces, 1) & (sentence_starts != 1) & ~entity_edge
        joined[self.doc_starts[self.doc_starts < len(joined)]] = False
        after_digit = joined & np.roll(digit, 1)
        inner_point = point & after_digit & np.roll(joined & digit, -1)
        return (digit & after_digit) | inner_point | np.roll(inner_point, 1)

    def _spell(self, token_indices: Ints) -> list[str]:
        words = self.batch.spell(token_indices)
        return words if self.rules.version < 2 else _normalized(words)


@kernel
def _find_positions(
    doc_starts: Ints,
    columns: Keys,
    token_types: Ids,
    traits_by_type: Int32s,
    continues: Bools,
    out: tuple[Ints, Ints, Ids, Int32s, Bytes],
) -> tuple[int, bool, bool]:
    """Fill the arrays of `Positions`. Returns their length, `has_entities` and `has_layout`."""
    doc_bounds, indices, type_ids, traits, openings = out
    n, has_entities, has_layout = 0, False, False
    for doc in range(len(doc_starts) - 1):
        doc_bounds[doc], opens, is_plain, previous = n, OPENS_PARAGRAPH, True, np.int32(0)
        for token in range(doc_starts[doc], doc_starts[doc + 1]):
            found = traits_by_type[token_types[token]]
            has_entities |= columns[token, 2] == BEGIN or columns[token, 2] == INSIDE
            # Two spaces, of which the first is a flag, are common inside a sentence.
            if found & (WHITESPACE | CELL_RULE):
                is_plain &= bool(found & ONE_SPACE) and not previous & WHITESPACE
            previous = found
            opens |= OPENS_SENTENCE if columns[token, 1] == 1 else 0
            if found & WHITESPACE:
                opens |= OPENS_LINE if found & LINE_BREAK else 0
                opens |= OPENS_PARAGRAPH if found & BLANK_LINE else 0
            elif len(continues) and continues[token]:
                indices[-1, n - 1] = token
            else:
                indices[0, n] = indices[-1, n] = token
                type_ids[n], traits[n], openings[n] = token_types[token], found, opens
                n, opens = n + 1, 0
        first = doc_bounds[doc]
        if n - first > 1 and traits[first] & MAY_OPEN_MARKER:
            goes_on = n - first > 2 and traits[first + 1] & CONTINUES_MARKER > 0
            is_plain &= traits[first] & NEEDS_MORE > 0 and not goes_on
        if first < n and not is_plain:
            openings[first] |= OPENS_LAYOUT
            has_layout = True
    doc_bounds[-1], openings[n] = n, OPENS_PARAGRAPH
    return n, has_entities, has_layout
