"""Gives text in capitals the spelling that its words usually have."""

from typing import Any

import numpy as np
from spacy.strings import get_string_id

from ..compiled.arrays import starts_of
from ..compiled.jit import kernel
from ..support.array_types import Bools, Ids, Int32s, Ints, Keys
from ..support.storage import check, pack_array, unpack_array
from .lines import STOP
from .tokens import Tokens
from .traits import CAPITALS, HAS_LOWER_CASE, LONG_CAPITALS, LONG_WORD
from .unicode import normalize_token

_MASK_BITS = 32


def _is_letter(word: str) -> bool:
    return len(word) == 1 and word.isalpha()


def _key(word: str) -> int:
    return get_string_id(word.casefold())


def _capitals_in(word: str) -> int:
    """A bit for each character, set if it is a capital."""
    if word.islower():
        return 0
    return sum(char.isupper() << i for i, char in enumerate(word[:_MASK_BITS]))


@kernel
def _mark_capitals(traits: Int32s, bounds: Ints, in_capitals: Bools) -> bool:
    """Mark the ranges that are in capitals, though a few units such as "mg" may keep their case.

    Returns whether there is any, or any long word in capitals.
    """
    found = False
    for i in range(len(bounds) - 1):
        n_capitals = n_others = 0
        for at in range(bounds[i], bounds[i + 1]):
            n_capitals += traits[at] & CAPITALS > 0
            n_others += traits[at] & HAS_LOWER_CASE > 0
            found |= traits[at] & LONG_CAPITALS > 0
        in_capitals[i] = n_capitals > 4 * n_others
        found |= in_capitals[i]
    return found


def _ranges_in_capitals(tokens: Tokens, bounds: Ints) -> tuple[Bools, bool]:
    in_capitals = np.empty(len(bounds) - 1, bool)
    return in_capitals, _mark_capitals(tokens.traits, bounds, in_capitals)


def may_have_capitals(tokens: Tokens) -> bool:
    """Whether `UsualCase.restore` may find anything. A Doc in capitals has such a sequence."""
    return _ranges_in_capitals(tokens, tokens.bounds)[1]


class UsualCase:
    """Which letters of each word are capitals in ordinary training text. It holds no words."""

    def __init__(self) -> None:
        # By a word's hash: the spelling that leads the vote, and its lead (Boyer and Moore).
        self._spellings: dict[int, tuple[int, int]] = {}

    @property
    def word_keys(self) -> Keys:
        """The hash of each training word that has case, after `str.casefold`."""
        return np.array([*self._spellings], np.uint64)

    def learn(self, tokens: Tokens, is_new: Bools) -> None:
        """Count the spellings at the positions that `is_new` marks."""
        in_capitals = _ranges_in_capitals(tokens, tokens.bounds)[0].repeat(np.diff(tokens.bounds))
        counted = is_new & (tokens.traits & (CAPITALS | HAS_LOWER_CASE) > 0) & ~in_capitals
        # Any word may have a capital at the start of a sentence, so that casts no vote.
        firsts = tokens.bounds[:-1]
        firsts = firsts[counted[firsts] & tokens.by_word(str.istitle)[firsts]]
        counted[firsts] = False
        for i in np.unique(tokens.type_ids[firsts]).tolist():
            self._spellings.setdefault(_key(tokens.types.words[i]), (0, 0))
        type_ids, counts = np.unique(tokens.type_ids[counted], return_counts=True)
        words = [tokens.types.words[i] for i in type_ids.tolist()]
        for count, word in sorted(zip(counts.tolist(), words, strict=True)):
            key, mask = _key(word), _capitals_in(word)
            leader, lead = self._spellings.get(key, (mask, 0))
            lead += count if mask == leader else -count
            self._spellings[key] = (leader, lead) if lead >= 0 else (mask, -lead)

    def restore(self, tokens: Tokens) -> tuple[Ids, Ints]:
        """Each position's word type, with text in capitals respelled.

        Also returns the positions whose full stop then ends nothing, such as "COLI" in "E. COLI".
        """
        in_capitals = self._in_capitals(tokens)
        # In ordinary text too, a long word may be in capitals for emphasis: "started WARFARIN".
        positions = np.flatnonzero(tokens.traits & np.where(in_capitals, CAPITALS, LONG_CAPITALS))
        if not len(positions):
            return tokens.type_ids, positions
        in_capitals = in_capitals[positions]
        after_initial = in_capitals & (tokens.ends.guessed[positions] & STOP > 0)
        if after_initial.any():
            initials = positions[after_initial] - 2
            after_initial[after_initial] = tokens.by_word(_is_letter, bool, initials)
        opens = (tokens.bounds[tokens.bounds.searchsorted(positions)] == positions) & ~after_initial
        # Each word is respelled once for each way in which it is used.
        columns = tokens.type_ids[positions].tolist(), in_capitals.tolist(), opens.tolist()
        uses = [*zip(*columns, strict=True)]
        distinct = dict.fromkeys(uses)
        words = [self._respell(tokens.types.words[i], *use) for i, *use in distinct]
        respelled = dict(zip(distinct, tokens.types.of_words(words).tolist(), strict=True))
        type_ids = tokens.type_ids.copy()
        type_ids[positions] = [*map(respelled.__getitem__, uses)]
        return type_ids, positions[after_initial]

    def to_data(self) -> dict[str, bytes]:
        masks, leads = np.array([*self._spellings.values()], np.int64).reshape(-1, 2).T
        return {
            "keys": pack_array(self.word_keys, "<u8"),
            "masks": pack_array(masks, "<u4"),
            "leads": pack_array(leads.clip(max=2**32 - 1), "<u4"),
        }

    def load(self, data: dict[str, Any]) -> None:
        keys = unpack_array(data["keys"], "<u8").tolist()
        masks, leads = (
            unpack_array(data[k], "<u4", len(keys)).tolist() for k in ("masks", "leads")
        )
        self._spellings = dict(zip(keys, zip(masks, leads, strict=True), strict=True))
        check(len(self._spellings) == len(keys), "a word has two usual spellings")

    def _in_capitals(self, tokens: Tokens) -> Bools:
        """Whether each position's sequence or Doc is in capitals, and not just abbreviations."""
        found = np.zeros(len(tokens), bool)
        for bounds in (tokens.bounds, tokens.doc_bounds):
            mostly, _ = _ranges_in_capitals(tokens, bounds)
            if mostly.any():
                # One long word shows it, or two short ones that are usually in lower case.
                is_long = tokens.traits & LONG_CAPITALS > 0
                evidence = np.where(is_long, 2, tokens.by_word(self._is_usually_lower))
                mostly &= np.diff(starts_of(evidence)[bounds]) >= 2
                found |= mostly.repeat(np.diff(bounds))
        return found

    def _is_usually_lower(self, word: str) -> bool:
        return word.isupper() and self._spellings.get(_key(word), (1, 0))[0] == 0

    def _respell(self, word: str, in_capitals: bool, opens_sequence: bool) -> str:
        mask, _ = self._spellings.get(_key(word), (None, 0))
        if not in_capitals and mask != 0:
            return word
        if mask is None:  # an unknown short word keeps all its capitals
            mask = 0 if sum(map(str.isalpha, word)) >= LONG_WORD else -1
        if opens_sequence and mask == 0:
            mask = 1
        letters = (c.upper() if mask >> i & 1 else c for i, c in enumerate(word.lower()))
        return normalize_token("".join(letters))
