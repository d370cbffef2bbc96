"""Hashes of words and of runs of words, by which counts and links know them."""

import numpy as np
from spacy.strings import get_string_id

from ..compiled.hashing import hash_pairs
from ..compiled.index import KeyIndex
from ..crf.tags import Spans
from ..support.array_types import Keys
from .tokens import Tokens


def word_key(word: str) -> int:
    """A hash of the word in any case."""
    return get_string_id(word.lower())


def suffix_key(word: str) -> int:
    """A hash of the last three letters, or 0 for a word of under five."""
    return get_string_id(word.lower()[-3:]) if len(word) > 4 else 0


class Phrases:
    """Every run of up to `longest` words in a sequence, in any case.

    With `by_doc`, the same words in two Docs are two phrases.
    """

    def __init__(self, tokens: Tokens, by_doc: bool, longest: int = 8) -> None:
        n = len(tokens)
        words = np.append(tokens.by_word(word_key, np.uint64), np.zeros(longest, np.uint64))
        remaining = tokens.bounds[1:].repeat(np.diff(tokens.bounds)) - np.arange(n, dtype=np.int64)
        self.keys = np.zeros((longest + 1, n), np.uint64)  # [size, start]
        self.keys[0] = 1 + tokens.doc_of if by_doc else 1  # the seeds
        for size in range(1, longest + 1):
            last_words = np.where(size <= remaining, words[size - 1 :][:n], np.uint64(0))
            self.keys[size] = hash_pairs(self.keys[size - 1], last_words)
        self.keys[0] = 0

    def of(self, spans: Spans) -> Keys:
        """One hash for each span's words, shape (n_spans,). A span that is too long gets 0."""
        sizes = spans.ends - spans.starts
        return self.keys[np.where(sizes < len(self.keys), sizes, 0), spans.starts]

    def occurrences(self, index: KeyIndex) -> Spans:
        """Where the index's phrases occur, in order. Each label is a number in the index."""
        numbers = index.find(self.keys[1:])
        extra, starts = np.divmod(np.flatnonzero(numbers != 0), max(numbers.shape[1], 1))
        order = np.argsort(starts, kind="stable")
        extra, starts = extra[order], starts[order]
        return Spans(starts, starts + extra + 1, numbers[extra, starts].astype(np.int64))
