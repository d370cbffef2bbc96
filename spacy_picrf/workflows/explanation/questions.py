"""Finds what a user asks about: the components, the Doc and the characters."""

import re
from collections.abc import Sequence
from numbers import Integral

from spacy.language import Language
from spacy.tokens import Doc, Span

from ...components.recognizer import CRFRecognizer
from ...support.settings import require_one_of
from ..pipelines.recognizers import recognizers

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
    # A lookahead finds occurrences that overlap, too.
    pattern, text = "(?=({}))".format(r"\s+".join(map(re.escape, phrase.split()))), doc.text

    def places(flags: int) -> list[tuple[int, int]]:
        return [match.span(1) for match in re.finditer(pattern, text, flags)]

    exact, any_case = places(0), places(re.IGNORECASE)
    whole = ([at for at in found if doc.char_span(*at) is not None] for found in (exact, any_case))
    for found in (*whole, exact, any_case):
        if found:
            return found
    raise ValueError(f"The text does not have the phrase {phrase!r}. Copy it from the text.")


def chosen_recognizers(nlp: Language, wanted: str | None, purpose: str) -> dict[str, CRFRecognizer]:
    """The CRF component of that name, or else all that are enabled."""
    found = recognizers(nlp)
    if not found:
        raise ValueError(f"The pipeline has no CRF component {purpose}. Load one that has.")
    if wanted is None:
        return found
    require_one_of("component", wanted, found)
    return {wanted: found[wanted]}


def own_doc(nlp: Language, text: str | Doc, caller: str) -> Doc:
    """A Doc that the pipeline may write to."""
    if not isinstance(nlp, Language):
        raise TypeError(f"{caller} takes the pipeline first, not {type(nlp).__name__}.")
    if not isinstance(text, str | Doc):
        raise TypeError(f"{caller} takes one string or Doc, not {type(text).__name__}.")
    return nlp.make_doc(text) if isinstance(text, str) else text.copy()
