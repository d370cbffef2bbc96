"""The patterns of spaCy's entity_ruler and span_ruler, as JSON lines or as one JSON list."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ...features.sources import Term, VocabularyFile
from ..sources.source import Source
from .lists import Notes

_OPENING = re.compile(r'\s*(\[\s*["{\]]|\{\s*")')
_WORD_KEYS = {"ORTH", "TEXT", "LOWER", "NORM"}
_REMEDY = 'Write each pattern like {"label": "drug", "pattern": "folic acid"}.'


def detect(source: Source) -> bool:
    """Whether the file is JSON. A chemical's name may begin with a bracket too."""
    return bool(_OPENING.match(source.head_text)) or '"pattern":' in source.head_text


def read(source: Source, file: VocabularyFile, notes: Notes) -> Iterator[Term]:
    """Yield each pattern that is a phrase, with its label as the class."""
    notes.format = "ruler patterns"
    for line, item in _items(source):
        pattern, label = (
            (item.get("pattern"), item.get("label")) if isinstance(item, dict) else (None, None)
        )
        if not isinstance(pattern, str | list) or not isinstance(label, str):
            raise source.error(line, f"an item lacks its label or its pattern. {_REMEDY}")
        phrase = pattern if isinstance(pattern, str) else _phrase(pattern)
        if phrase is None:
            notes.left_out["patterns that are not phrases"] += 1
        else:
            yield phrase, label


def _items(source: Source) -> Iterator[tuple[int, Any]]:
    if source.head_text.lstrip().startswith("["):
        yield from ((1, item) for item in _parse(source.read_exactly(), 1, source))
    else:
        yield from ((n, _parse(line, n, source)) for n, line in source.filled_lines())


def _parse(text: str, line: int, source: Source) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        line += getattr(error, "lineno", 1) - 1
        raise source.error(line, f"this is not valid JSON. {_REMEDY}") from None


def _phrase(tokens: list[Any]) -> str | None:
    """The words of a token pattern, if each token is one fixed word."""
    words = []
    for token in tokens:
        if not isinstance(token, dict) or len(token) != 1:
            return None
        ((key, word),) = token.items()
        if key.upper() not in _WORD_KEYS or not isinstance(word, str):
            return None
        words.append(word)
    return " ".join(words)
