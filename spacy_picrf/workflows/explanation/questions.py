"""Finds the characters that a user asks about."""

import re
from collections.abc import Sequence
from numbers import Integral

from spacy.tokens import Doc, Span

Question = str | Span | Sequence[int]


def ranges_of(span: Question, doc: Doc) -> list[tuple[int, int]]:
    """The character offsets of each place that is meant, without whitespace at either end."""
    if isinstance(span, str):
        return _occurrences(span, doc)
    text = doc.text
    if isinstance(span, Span):
        if span.doc.text != text:
            raise ValueError("The span is from another text. Give its phrase, or its offsets here.")
        span = span.start_char, span.end_char
    is_pair = isinstance(span, tuple | list) and len(span) == 2
    if not (is_pair and all(isinstance(each, Integral) for each in span)):
        raise TypeError(f"A span is a phrase, a Span or two character offsets, not {span!r}.")
    start, end = map(int, span)
    if not 0 <= start < end <= len(text):
        raise ValueError(
            f"The offsets {start}:{end} are no span of this text. Count characters from 0, and "
            f"give a start below the end, and an end of at most {len(text)}."
        )
    piece = text[start:end]
    if piece.isspace():
        raise ValueError(f"The offsets {start}:{end} hold only whitespace. Give those of a word.")
    return [(end - len(piece.lstrip()), start + len(piece.rstrip()))]


def _occurrences(phrase: str, doc: Doc) -> list[tuple[int, int]]:
    """Whole tokens come before parts of them, and then the phrase's own case before any other."""
    if not phrase.strip():
        raise ValueError("The phrase to explain is empty. Give some words of the text.")
    pattern, text = "(?=({}))".format(r"\s+".join(map(re.escape, phrase.split()))), doc.text
    exact, any_case = ([m.span(1) for m in re.finditer(pattern, text, f)] for f in (0, re.I))
    whole = ([at for at in found if doc.char_span(*at) is not None] for found in (exact, any_case))
    for found in (*whole, exact, any_case):
        if found:
            return found
    raise ValueError(f"The text does not have the phrase {phrase!r}. Copy it from the text.")
