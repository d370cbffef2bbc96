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


CONTEXT_ATTRIBUTES: dict[str, Callable[["Tokens"], np.ndarray]] = {
    "pos": partial(_annotation, "POS", "a tagger and attribute_ruler, or a morphologizer"),
    "tag": partial(_annotation, "TAG", "a tagger"),
    "lemma": partial(_annotation, "LEMMA", "a lemmatizer"),
    "attached": _attached,
    "line_start": _line_start,
}
