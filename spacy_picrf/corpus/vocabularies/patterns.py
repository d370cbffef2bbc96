"""The patterns of spaCy's entity_ruler and span_ruler, as JSON lines or as one JSON list."""

import re
from collections.abc import Iterator
from typing import Any

from ...features.sources import Term, VocabularyFile
from ..rows.json_objects import stream_rows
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
    for row in stream_rows(source):
        pattern, label = row["pattern"], row["label"]
        if not isinstance(pattern, str | list) or not isinstance(label, str):
            raise row.error(f"an item lacks its label or its pattern. {_REMEDY}")
        phrase = pattern if isinstance(pattern, str) else _phrase(pattern)
        if phrase is None:
            notes.left_out["patterns that are not phrases"] += 1
        else:
            yield phrase, label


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
