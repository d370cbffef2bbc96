"""What training text has shown of how it is written, which corrects the guesses of `Tokens`."""

from typing import Any

import numpy as np

from ..compiled.arrays import ranges
from ..compiled.hashing import hash_pairs
from ..compiled.index import KeyIndex
from ..crf.tags import Spans
from ..support.array_types import Bools, Ints, Keys
from ..support.storage import pack_array, unpack_array
from .casing import UsualCase, may_have_capitals
from .lines import CELL, LINE, MARKER, STOP
from .tokens import Tokens
from .word_keys import word_key

_LAYOUT = (LINE, MARKER, CELL)
# A kind of break stops ending sequences when entities cross this many, and this share of all.
_FEWEST_CROSSED, _SHARE_CROSSED = 3, 0.02


class Conventions:
    """The usual case of words, and the guessed ends of sequences that entities run across."""

    def __init__(self) -> None:
        self.case = UsualCase()
        # Words whose full stop has been seen inside an entity, as in "St. John's wort".
        self._abbreviations = KeyIndex()
        # Neighbours inside an entity, with whether a list marker's edge may part them.
        self._word_pairs = KeyIndex()
        self._n_breaks = np.zeros((2, len(_LAYOUT)), np.int64)  # [inside an entity or all, kind]

    def learn(self, tokens: Tokens, entities: Spans, is_new: Bools) -> None:
        """Take in a training batch.

        `is_new` says of each Doc whether training meets its text for the first time.
        """
        inner, _ = ranges(entities.starts + 1, entities.ends)
        self._abbreviations.add(_before_stop(tokens, inner[tokens.ends.guessed[inner] & STOP > 0]))
        if tokens.rules.version < 2:
            return
        is_new = is_new[tokens.doc_of]
        self.case.learn(tokens, is_new)
        for i, kind in enumerate(_LAYOUT):
            has_break = tokens.ends.guessed[:-1] & kind > 0
            # Words that make an entity with a space between them do so with any whitespace.
            crossed = inner[has_break[inner]] if kind == MARKER else inner
            self._word_pairs.add(_word_pairs(tokens, crossed, kind))
            self._n_breaks[:, i] += (has_break & is_new)[inner].sum(), (has_break & is_new).sum()
        # A marker that is annotated, such as "-" for "absent", counts as crossed.
        if tokens.ends.is_marker is not None:
            is_marker = tokens.ends.is_marker
            in_marker = entities.covers_any(is_marker & is_new) & ~entities.covers_any(~is_marker)
            self._n_breaks[0, _LAYOUT.index(MARKER)] += in_marker.sum()

    def apply(self, tokens: Tokens) -> Tokens:
        """The tokens with capitals respelled, and wrongly parted sequences joined."""
        has_capitals = tokens.rules.version >= 2 and may_have_capitals(tokens)
        if not (tokens.ends.n_guessed or has_capitals):
            return tokens
        breaks = tokens.ends.guessed.copy()
        type_ids, is_marker = tokens.type_ids, tokens.ends.is_marker

        def dismiss(kind: int, positions: Ints) -> None:
            breaks[positions] &= 0xFF ^ kind

        if len(self._abbreviations) > 1:
            stops = tokens.bounds[breaks[tokens.bounds] & STOP > 0]
            dismiss(STOP, stops[self._abbreviations.find(_before_stop(tokens, stops)) > 0])
        if breaks.max() > STOP:  # the layout's bits are the higher ones
            for kind, (n_crossed, n_all) in zip(_LAYOUT, self._n_breaks.T, strict=True):
                found = np.flatnonzero(breaks & kind)
                if n_crossed < max(_FEWEST_CROSSED, _SHARE_CROSSED * n_all):
                    found = found[self._word_pairs.find(_word_pairs(tokens, found, kind)) > 0]
                elif kind == MARKER:
                    is_marker = None
                dismiss(kind, found)
        if has_capitals:
            type_ids, after_initials = self.case.restore(tokens)
            dismiss(STOP, after_initials)
        stays = tokens.ends.certain[tokens.bounds] | (breaks[tokens.bounds] > 0)
        return tokens.corrected(tokens.bounds[stays], type_ids, is_marker)

    def to_data(self) -> dict[str, Any]:
        return {
            "stops": self._abbreviations.to_data(),
            "conventions": {
                "case": self.case.to_data(),
                "word_pairs": self._word_pairs.to_data(),
                "n_breaks": pack_array(self._n_breaks, "<u8"),
            },
        }

    def load(self, data: dict[str, Any]) -> None:
        fault = "the words around a break are not distinct"
        self._abbreviations = KeyIndex.from_data(data["stops"], fault)
        if "conventions" in data:
            stored = data["conventions"]
            self.case.load(stored["case"])
            self._word_pairs = KeyIndex.from_data(stored["word_pairs"], fault)
            counts = unpack_array(stored["n_breaks"], "<u8", self._n_breaks.size)
            self._n_breaks = counts.astype(np.int64).reshape(self._n_breaks.shape)


def _before_stop(tokens: Tokens, positions: Ints) -> Keys:
    """The key of the word whose full stop comes before each position."""
    if tokens.rules.version < 2:
        return tokens.hashes_at(positions - 2)
    return tokens.by_word(word_key, np.uint64, positions - 2)


def _word_pairs(tokens: Tokens, positions: Ints, kind: int) -> Keys:
    """The key of the words on either side of each break. A cell's edge counts as a line's."""
    before, after = (tokens.by_word(word_key, np.uint64, at) for at in (positions - 1, positions))
    kinds = np.full(len(positions), MARKER if kind == MARKER else LINE, np.int64)
    return hash_pairs(hash_pairs(before, after), kinds)
