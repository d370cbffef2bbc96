"""Attributes that depend on a token's place, or on other components.

Each gives one 64-bit value for each position; 0 gives no feature.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .tokens import Tokens


def _annotation(attribute: str, source: str, tokens: "Tokens") -> np.ndarray:
    tokens.require(attribute, f"features use {attribute.lower()}", source)
    return tokens.column(attribute)


def _attached(tokens: "Tokens") -> np.ndarray:
    """Fires only where no space precedes, so a model from spaced-out text is not upset by it."""
    return tokens.attached.astype(np.uint64)


def _line_start(tokens: "Tokens") -> np.ndarray:
    return tokens.opens_line.astype(np.uint64)


def _ends_clause(word: str) -> bool:
    return word in (",", ";", "!", "?", "，", "；", "。", "！", "？")


def _clause_position(tokens: "Tokens") -> np.ndarray:
    """The number of the clause in its Doc, with the place in that clause; both stop at 30."""
    opens = np.roll(tokens.by_word(_ends_clause), 1)
    first_of_doc = tokens.doc_bounds[tokens.doc_of]
    opens[first_of_doc] = True
    clause = np.cumsum(opens) - 1
    place = np.arange(len(tokens)) - np.flatnonzero(opens)[clause]
    return 1 + 100 * np.minimum(clause - clause[first_of_doc], 30) + np.minimum(place, 30)


CONTEXT_ATTRIBUTES: dict[str, Callable[["Tokens"], np.ndarray]] = {
    "pos": partial(_annotation, "POS", "a tagger and attribute_ruler, or a morphologizer"),
    "tag": partial(_annotation, "TAG", "a tagger"),
    "lemma": partial(_annotation, "LEMMA", "a lemmatizer"),
    "attached": _attached,
    "line_start": _line_start,
    "clause_position": _clause_position,
}
