"""What a tagger is unsure of, and which words it has met."""

import numpy as np

from ..compiled.arrays import starts_of
from ..crf.tags import Spans
from ..features.encoding.pieces import WordFeatureExtractor
from ..features.templates import Cut
from ..support.array_types import Bools
from ..text.tokens import Tokens
from .base import Constraints, Prediction, Tagger
from .chain import ChainTagger
from .nested import NestedTagger
from .two_phase import TwoPhaseTagger
from .voting import LEAST_VOTE, combine_phases, weighted_mean

_FREE = Constraints(Spans.of([]))
_SPELLINGS = ("text", "lower", "norm")


def likely_spans(tagger: Tagger, tokens: Tokens) -> list[Prediction]:
    """Every labelled span with some chance of being an entity, whether or not it is predicted.

    There is one Prediction for the outermost entities, and one for each layer of nested ones.
    """
    first = _first_chain(tagger)
    values = first.attributes.values(tokens)

    def likely_in(chain: ChainTagger) -> Prediction:
        own = values if chain is first else chain.attributes.values(tokens, values)
        return Prediction(*chain.decode(tokens, own, _FREE).likely_spans(LEAST_VOTE))

    outermost = likely_in(first)
    if isinstance(tagger, TwoPhaseTagger):
        candidates, of_boundaries = outermost
        type_values = tagger.types.attributes.values(tokens, values)
        scores = tagger.types.log_odds(tokens, type_values, candidates, _FREE.spans)
        outermost = combine_phases(candidates, of_boundaries, scores)
        if tagger.typed_chain:
            outermost = weighted_mean(outermost, likely_in(tagger.typed_chain))
    layers = tagger.layers if isinstance(tagger, NestedTagger) else []
    return [outermost, *map(likely_in, layers)]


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
