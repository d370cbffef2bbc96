"""A tokenizer that splits at punctuation, so that an entity seldom ends inside a token."""

import re

from spacy.language import Language
from spacy.tokenizer import Tokenizer

_PUNCTUATION = r"[^\w\s]|_"


def make_tokenizer(nlp: Language) -> Tokenizer:
    return Tokenizer(
        nlp.vocab,
        rules={},
        prefix_search=re.compile(rf"^(?:{_PUNCTUATION})").search,
        infix_finditer=re.compile(_PUNCTUATION).finditer,
    )
