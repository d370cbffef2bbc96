"""What a tagger is unsure of, and which words it has met."""

import numpy as np

from ..compiled.arrays import starts_of
from ..features.attributes.attribute_set import AttributeValues
from ..features.encoding.pieces import WordFeatureExtractor
from ..features.templates import Cut
from ..support.array_types import Bools
from ..text.tokens import Tokens
from .base import NO_CONSTRAINTS, Prediction, Tagger
from .chain import ChainTagger
from .nested import NestedTagger
from .two_phase import TwoPhaseTagger
from .voting import LEAST_VOTE

_SPELLINGS = ("text", "lower", "norm")


def likely_spans(tagger: Tagger, tokens: Tokens) -> list[Prediction]:
    """Every labelled span with some chance of being an entity, whether or not it is predicted.

    There is one Prediction for the outermost entities, and one for each layer of nested ones.
    """
    if not isinstance(tagger, TwoPhaseTagger):
        chain = _first_chain(tagger)
        return [_likely_in(chain, tokens, chain.attributes.values(tokens))]
    likely = [tagger.votes(tokens, NO_CONSTRAINTS, LEAST_VOTE)]
    if isinstance(tagger, NestedTagger) and tagger.layers:
        shared = tagger.boundaries.attributes.values(tokens)
        for layer in tagger.layers:
            likely.append(_likely_in(layer, tokens, layer.attributes.values(tokens, shared)))
    return likely


def _likely_in(chain: ChainTagger, tokens: Tokens, values: AttributeValues) -> Prediction:
    return Prediction(*chain.decode(tokens, values, NO_CONSTRAINTS).likely_spans(LEAST_VOTE))


class WeightedWords:
    """The words that a tagger has a weight for, at any offset."""

    def __init__(self, tagger: Tagger) -> None:
        chain = _first_chain(tagger)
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


def _first_chain(tagger: Tagger) -> ChainTagger:
    chain = tagger.boundaries if isinstance(tagger, TwoPhaseTagger) else tagger
    assert isinstance(chain, ChainTagger)
    return chain
