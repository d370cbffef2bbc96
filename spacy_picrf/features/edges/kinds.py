"""The kinds of edge by name: the built-in ones, and those that users register."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from spacy.tokens import Doc
from spacy.util import registry

from ...crf.links import Edges
from ...support.array_types import Bools
from ...support.storage import MissingFunctionError
from ...text.tokens import Tokens
from . import lexical
from .pairing import Pairs, capped, joined
from .syntactic import dependency

# It is also told which positions hold a word that is frequent, and seldom in an entity.
Finder = Callable[[Tokens, Bools], Pairs]


# Each finder has its own table of potentials.
BUILT_IN: dict[str, list[Finder]] = {
    "similar": [lexical.similar],
    "dependency": [dependency],
    "repeat": [lexical.repeat],
    "abbreviation": [lexical.abbreviation_starts, lexical.abbreviation_ends],
    "parenthesis": [lexical.parenthesis],
}


def _from_docs(
    name: str, find: Callable[[Doc], Iterable[tuple[int, int]]], tokens: Tokens, is_common: Bools
) -> Pairs:
    lots = [np.zeros((0, 2), np.int64)]
    for doc, offset in zip(tokens.docs, tokens.doc_starts, strict=False):
        pairs = np.array([*find(doc)] or lots[0], dtype=None)  # Its own type is checked.
        valid = pairs.ndim == 2 and pairs.shape[1] == 2 and pairs.dtype.kind in "iu"
        if not valid or (pairs < 0).any() or (pairs >= len(doc)).any():
            raise ValueError(f"The edge kind {name!r} must give pairs of the Doc's token indices.")
        lots.append(offset + pairs.astype(np.int64))
    position_of = np.full(tokens.doc_starts[-1], -1, np.int64)
    position_of[tokens.token_indices] = np.arange(len(tokens), dtype=np.int64)
    pairs = position_of[np.concatenate(lots)]
    firsts, seconds = pairs[(pairs >= 0).all(axis=1)].T
    return firsts, seconds


def finders_of(name: str) -> list[Finder]:
    """The finders of a kind of edge, built in or registered."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    if name not in registry.misc:
        raise MissingFunctionError(
            f"There is no kind of edge {name!r}. Use {', '.join(BUILT_IN)}, or the name of a "
            "function in spacy.registry.misc, and import the code that registers it."
        )
    find = registry.misc.get(name)()
    if not callable(find):
        raise MissingFunctionError(f"The kind of edge {name!r} must give a function of a Doc.")
    return [partial(_from_docs, name, find)]


def find_edges(finders: Sequence[Finder], tokens: Tokens, is_common: Bools) -> Edges:
    """The edges of a batch. The kind of each is the index of its finder."""
    if not finders:
        return Edges(*np.zeros((3, 0), np.int64))
    lots = [capped(find(tokens, is_common), len(tokens)) for find in finders]
    kinds = np.arange(len(lots), dtype=np.int64).repeat([len(firsts) for firsts, _ in lots])
    return Edges(*joined(lots), kinds)
