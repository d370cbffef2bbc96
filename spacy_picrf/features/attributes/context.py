"""Attributes that depend on a token's place, or on other components.

Each gives one 64-bit value for each position; 0 gives no feature.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...compiled.arrays import ranges
from ...crf.tags import Spans
from ...support.array_types import Keys
from ...text.abbreviations import find_definitions, find_uses
from ...text.tokens import Tokens
from ...text.word_keys import suffix_key, word_key
from ..encoding.encoder import Values
from .marks import marked

MOST_COUNTED, _CLAUSE_BASE = 30, 100


def _annotation(attribute: str, source: str, tokens: Tokens) -> Values:
    tokens.require(attribute, f"features use {attribute.lower()}", source)
    return tokens.batch.attributes([attribute])[tokens.token_indices, 0]


def _chunk(tokens: Tokens) -> Values:
    """1 outside a noun chunk, 2 at its first token and 3 further in."""
    for attribute, source in (("DEP", "a parser"), ("POS", "a tagger and attribute_ruler")):
        tokens.require(attribute, "features use noun chunks", source)
    values = np.ones(tokens.doc_starts[-1], np.uint64)
    for doc, offset in zip(tokens.docs, tokens.doc_starts, strict=False):
        for chunk in doc.noun_chunks if doc.has_annotation("DEP") else ():
            values[offset + chunk.start : offset + chunk.end] = 3
            values[offset + chunk.start] = 2
    return values[tokens.token_indices]


def is_available(name: str, tokens: Tokens) -> bool:
    """Whether the Docs have the annotation that an attribute needs."""
    if name == "line_start":
        return bool(tokens.opens_line.any())
    needs = {"pos": ["POS"], "tag": ["TAG"], "lemma": ["LEMMA"], "chunk": ["POS", "DEP"]}
    if name == "chunk" and tokens.batch.vocab.get_noun_chunks is None:
        return False
    return all(tokens.has(attribute) for attribute in needs.get(name, ()))


def _ends_clause(word: str) -> bool:
    return word in (",", ";", "!", "?", "，", "；", "。", "！", "？")


def _clause_position(tokens: Tokens) -> Values:
    """The number of the clause in its Doc, with the place in it. Both stop at MOST_COUNTED."""
    opens = np.roll(tokens.by_word(_ends_clause), 1)
    first_of_doc = tokens.doc_bounds[tokens.doc_of]
    opens[first_of_doc] = True
    clause = np.cumsum(opens, dtype=np.int64) - 1
    place = np.arange(len(tokens), dtype=np.int64) - np.flatnonzero(opens)[clause]
    number = np.minimum(clause - clause[first_of_doc], MOST_COUNTED)
    return 1 + _CLAUSE_BASE * number + np.minimum(place, MOST_COUNTED)


def unpack_clause_position(value: int) -> tuple[int, int]:
    """The clause and the place in it, both counted from 0."""
    return divmod(value - 1, _CLAUSE_BASE)


def _long_form_ending(key: Callable[[str], int], tokens: Tokens) -> Keys:
    """At each use of a short form, the key of its long form's last word."""
    uses, values = tokens.derived(find_uses), np.zeros(len(tokens), np.uint64)
    positions, owners = ranges(uses.starts, uses.ends)
    last_words = tokens.derived(find_definitions).long_ends[uses.labels[owners]] - 1
    values[positions] = tokens.by_word(key, np.uint64)[last_words]
    return values


def _abbreviation(tokens: Tokens) -> Keys:
    """Marks each use of a short form with the label 0, and each long form with 1."""
    uses, defined = tokens.derived(find_uses), tokens.derived(find_definitions)
    long_forms = Spans(defined.long_starts, defined.long_ends, np.ones_like(defined.long_ends))
    spans, _ = uses._replace(labels=np.zeros_like(uses.labels)).merged(long_forms)
    return marked(len(tokens), spans)


CONTEXT_ATTRIBUTES: dict[str, Callable[[Tokens], Values]] = {
    "pos": partial(_annotation, "POS", "a tagger and attribute_ruler, or a morphologizer"),
    "tag": partial(_annotation, "TAG", "a tagger"),
    "lemma": partial(_annotation, "LEMMA", "a lemmatizer"),
    "chunk": _chunk,
    "abbreviation": _abbreviation,
    "long_form": partial(_long_form_ending, word_key),
    "long_form_suffix": partial(_long_form_ending, suffix_key),
    # A token after a space gets no feature, which suits spaced-out corpora.
    "attached": lambda tokens: tokens.attached.astype(np.uint64),
    "line_start": lambda tokens: tokens.opens_line.astype(np.uint64),
    "clause_position": _clause_position,
}
