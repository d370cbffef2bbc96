"""A vocabulary's file and its options, and what every reader of one gives."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ...support.settings import require, require_one_of
from ..source import codec_name

Term = tuple[str, str]  # the text, and its class or ""

LONGEST_TERM = 1000
MAX_CLASSES = 250

_OPTIONS = ("term", "category", "language", "encoding")
_OPTION = re.compile(r",\s*([a-z]+)=")
_DOLLAR = "<dollar>"  # A config takes $ for a variable, and has no escape that lasts.


@dataclass(frozen=True)
class VocabularyFile:
    """Where a vocabulary is, and how to read it.

    `term` and `category` name a table's columns, by header or by number from 1. An empty
    `category` means no classes. `language` chooses among the rows of an RRF file.
    """

    path: str | Path
    encoding: str | None = None
    term: str | None = None
    category: str | None = None
    language: str | None = None

    def __post_init__(self) -> None:
        require(str(self.path) != "", "lexicons", self.path, "the path of a vocabulary")
        known = self.encoding is None or codec_name(self.encoding) is not None
        require(known, "encoding", self.encoding, "an encoding such as 'cp1252'")

    @classmethod
    def parse(cls, text: str | Path) -> "VocabularyFile":
        """From a path with any options after it, as in `drugs.csv,term=Brand,category=Kind`."""
        path, *rest = _OPTION.split(str(text).replace(_DOLLAR, "$"))
        options = dict(zip(rest[::2], rest[1::2], strict=True))
        for name in options:
            require_one_of(f"after {path}", name, _OPTIONS)
        return cls(path, **options)

    def written(self, usual_language: str | None = None) -> str:
        """The text that `parse` reads, without a language that goes without saying."""
        options = {name: getattr(self, name) for name in _OPTIONS}
        if self.language == usual_language:
            del options["language"]
        given = (f",{name}={value}" for name, value in options.items() if value is not None)
        return f"{self.path}{''.join(given)}".replace("$", _DOLLAR)


@dataclass
class Notes:
    """The format that a reader found, and how many items it left out for each reason."""

    format: str = ""
    left_out: Counter[str] = field(default_factory=Counter)
