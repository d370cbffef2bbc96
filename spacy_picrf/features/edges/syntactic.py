"""Edges along collapsed dependencies, for spaCy's English labels and Universal Dependencies."""

import numpy as np
from spacy.strings import get_string_id

from ...compiled.arrays import ranges
from ...support.array_types import Bools, Ints, Keys
from ...text.tokens import Tokens
from .lexical import keywords
from .pairing import MAX_EDGES, Pairs, alike, joined

# In Universal Dependencies a preposition is a leaf, so its noun is linked directly already.
_PREPOSITIONS = ("prep", "agent", "dative", "pcomp")
_COORDINATION = ("conj", "appos")
# The nouns of prepositions of several words, such as "in addition to".
_PREPOSITIONAL_NOUNS = frozenset(
    ["addition", "contrast", "comparison", "place", "regard", "respect", "spite", "instead"]
)


def _is_prepositional(word: str) -> bool:
    return word.lower() in _PREPOSITIONAL_NOUNS


def _labelled(labels: Keys, names: tuple[str, ...]) -> Bools:
    return np.isin(labels, np.array([get_string_id(name) for name in names], np.uint64))


def _climb(heads: Ints, passes: Bools) -> Ints:
    """For each token, the first on its way to the root that is not passed through."""
    reached = np.where(passes, heads, np.arange(len(heads), dtype=np.int64))
    for _ in range(len(heads).bit_length()):  # each round doubles the distance
        further = reached[reached]
        if (further == reached).all():
            break
        reached = further
    return reached


def dependency(tokens: Tokens, is_common: Bools) -> Pairs:
    """Keywords that are coordinated, or of which one governs the other across any preposition.

    Coordinated words share their governor and their dependents.
    """
    tokens.require("DEP", "edges follow the dependency parse", "a parser")
    offsets, labels = tokens.batch.attributes(["HEAD", "DEP"]).T
    heads = np.arange(len(offsets), dtype=np.int64) + offsets.astype(np.int64)
    coordination = _climb(heads, _labelled(labels, _COORDINATION))
    functional = _labelled(labels, _PREPOSITIONS)
    functional[tokens.token_indices] |= tokens.by_word(_is_prepositional)

    positions = keywords(tokens, is_common)
    groups = coordination[tokens.token_indices[positions]]
    governors = coordination[_climb(heads, functional)[heads[groups]]]
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], governors)
    ends = np.minimum(np.searchsorted(groups[order], governors, "right"), starts + MAX_EDGES)
    governing, dependents = ranges(starts, np.where(governors == groups, starts, ends))
    coordinated = alike(positions, groups, groups, MAX_EDGES // 2)
    firsts, seconds = joined([coordinated, (positions[order][governing], positions[dependents])])
    apart = np.abs(seconds - firsts) > 1
    return firsts[apart], seconds[apart]
