"""A tokenizer that splits at most punctuation, so that an entity seldom ends inside a token.

It keeps "IL-2" and "0.5" whole, and the hyphen that opens "-dependent" on its word: splitting
those too cost a point of F1 on JNLPBA's dev data and gained nothing elsewhere.
"""

import re

from spacy.language import Language
from spacy.tokenizer import Tokenizer

_SYMBOL = r"[^\w\s.\-]|_"
_STOP_OUTSIDE_NUMBER = r"(?<!\d)\.|\.(?!\d)"
_HYPHEN_BEFORE_LETTER = r"-(?=[^\W\d])"


def make_tokenizer(nlp: Language) -> Tokenizer:
    infixes = "|".join([_SYMBOL, _STOP_OUTSIDE_NUMBER, _HYPHEN_BEFORE_LETTER])
    return Tokenizer(
        nlp.vocab,
        rules={},
        prefix_search=re.compile(f"^(?:{_SYMBOL})").search,
        suffix_search=re.compile(r"[^\w\s]$").search,
        infix_finditer=re.compile(infixes).finditer,
    )
