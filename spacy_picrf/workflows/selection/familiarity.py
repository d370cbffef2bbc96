"""Which words and texts a trained component has met. It keeps only hashes of them."""

import numpy as np
from spacy.strings import get_string_id

from ...compiled.index import KeyIndex
from ...components.recognizer import CRFRecognizer
from ...support.array_types import Bools
from ...text.tokens import Tokens
from ...text.traits import HAS_LOWER_CASE

# Two exports of one text may be divided into words a little differently.
_FEWEST_NEW, _SHARE_NEW = 2, 0.05


class Familiarity:
    """What a component's weights, its table of spellings and its record of texts show together."""

    def __init__(self, component: CRFRecognizer) -> None:
        self._texts, self._tagger = component.training_texts, component.tagger
        # Every training word that has case is here, unless the model has the first text rules.
        self._spellings = KeyIndex(component.conventions.case.word_keys)

    def known_words(self, tokens: Tokens) -> Bools:
        """Whether training has shown the word at each position."""
        return tokens.types.table(self, self._are_known)[tokens.type_ids]

    def trained_on(self, tokens: Tokens, texts: list[str]) -> Bools:
        """Whether each Doc, of which these are the texts, was in the training data.

        The record matches about one in 85 other texts too. Most of those have new words.
        """
        matches = self._texts.may_include(texts)
        if len(self._spellings) == 1:
            return matches
        # Text in capitals is respelled by now, but training left it out of the table.
        is_lower = tokens.by_word(str.islower) & (tokens.traits & HAS_LOWER_CASE > 0)
        n_words, n_new = (
            np.bincount(tokens.doc_of[counted], minlength=len(texts))
            for counted in (is_lower, is_lower & ~self.known_words(tokens))
        )
        return matches & (n_new < np.maximum(_FEWEST_NEW, _SHARE_NEW * n_words))

    def _are_known(self, words: list[str]) -> Bools:
        keys = np.array([get_string_id(word.casefold()) for word in words], np.uint64)
        return (self._spellings.find(keys) > 0) | self._tagger.has_weights_for(words)
