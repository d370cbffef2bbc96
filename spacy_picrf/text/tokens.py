"""The input of every tagger: a batch of positions, cut into sequences."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, TypeVar

import numpy as np
from spacy.tokens import Doc

from ..compiled.arrays import ranges
from ..crf.tags import Spans
from ..support.array_types import Bools, Ids, Ints
from .batch import Batch, as_batch
from .positions import Positions
from .rules import TextRules
from .sequences import find_sequence_ends
from .words import WordTypes

T = TypeVar("T")


class Tokens(Positions):
    """It is never changed. A step that moves the ends of sequences returns a copy."""

    bounds: Ints  # (n_sequences + 1,): sequence i is the positions bounds[i] to bounds[i + 1]

    def __init__(
        self,
        texts: Batch | Sequence[Doc],
        types: WordTypes | None = None,
        rules: TextRules | None = None,
    ) -> None:
        """`types` caches what is known of each word, and may be kept from batch to batch."""
        types = WordTypes() if types is None else types
        super().__init__(as_batch(texts), types, rules or TextRules())
        self.ends, self.bounds = find_sequence_ends(self)
        self._derived: dict[Callable[[Tokens], Any], Any] = {}

    def with_bounds(self, bounds: Ints) -> "Tokens":
        """A copy with other sequences."""
        tokens = copy(self)
        tokens.bounds, tokens._derived = bounds, {}
        return tokens

    def apart(self) -> "Tokens":
        """A copy with caches of its own, for another thread."""
        tokens = self.with_bounds(self.bounds)
        tokens.types = self.types.without_tables()
        return tokens

    def keeping_whole(self, spans: Spans) -> "Tokens":
        """A copy in which no sequence ends inside one of these spans."""
        if not len(spans.starts):
            return self
        inner, _ = ranges(spans.starts + 1, spans.ends)
        return self.with_bounds(self.bounds[~np.isin(self.bounds, inner)])

    def corrected(self, bounds: Ints, type_ids: Ids, is_marker: Bools | None) -> "Tokens":
        """A copy with other sequences, spellings and list markers. `traits` stay as written."""
        tokens = self.with_bounds(bounds)
        tokens.type_ids, tokens.ends = type_ids, self.ends._replace(is_marker=is_marker)
        return tokens

    def derived(self, function: Callable[["Tokens"], T]) -> T:
        """`function(self)`, computed once however many attributes ask for it."""
        if function not in self._derived:
            self._derived[function] = function(self)
        return self._derived[function]
