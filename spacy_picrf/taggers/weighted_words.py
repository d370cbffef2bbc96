"""Which words a tagger has met."""

import numpy as np

from ..compiled.arrays import starts_of
from ..features.encoding.pieces import WordFeatureExtractor
from ..features.templates import Cut
from ..support.array_types import Bools
from .base import Tagger
from .chain import ChainTagger
from .two_phase import TwoPhaseTagger

_SPELLINGS = ("text", "lower", "norm")


class WeightedWords:
    """The words that a tagger has a weight for, at any offset."""

    def __init__(self, tagger: Tagger) -> None:
        chain = tagger.boundaries if isinstance(tagger, TwoPhaseTagger) else tagger
        assert isinstance(chain, ChainTagger)
        rules = [
            (attribute, name)
            for attribute, name in chain.encoder.bag_extractor.rules
            if attribute.name in _SPELLINGS and attribute.cut == Cut.WHOLE
        ]
        self._extractor = WordFeatureExtractor(chain.features, [rules]) if rules else None
        self._index = chain.model.snapshot.index

    def __call__(self, words: list[str]) -> Bools:
        """Whether each word has one. To a model that never reads whole words, none is new."""
        if self._extractor is None:
            return np.ones(len(words), bool)
        pieces = self._extractor(words)
        return np.diff(starts_of(self._index.find(pieces.keys) > 0)[pieces.group_starts]) > 0
