"""The concept files of i2b2 2010, which place a span by its lines and words."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from ....records.record import Range
from ....support.errors import excerpt
from ...options import ReadState
from ...sources.source import Source, unpacked_name
from ...spans.draft import Draft, Mention
from .files import LINKS_SKIPPED, document_id, find_annotation, read_text

_OPENING = re.compile(r'\s*c=".{0,1000}" \d+:\d+ \d+:\d+ ?\|\|')
_PLACE = r"(\d{1,9}):(\d{1,9})"
_CONCEPT = re.compile(rf'c="(.*?)" {_PLACE} {_PLACE} ?\|\| ?t="([^"]*)"(\|\|a="[^"]*")?')
# The first is i2b2's own. In the second, each further space is an empty word.
_WORDS = (re.compile(r"\S+"), re.compile(r"(?<![^ ])[^ \r]*"))


def detect(source: Source) -> bool:
    return unpacked_name(source.path).suffix == ".con" or bool(_OPENING.match(source.head_text))


def main_file(path: Path) -> Path | None:
    """For a text, its concepts."""
    return find_annotation(path, f"{unpacked_name(path).stem}.con")


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield the one document of a concept file and its text."""
    name = unpacked_name(source.path)
    # Assertions and relations repeat some of the concepts.
    if name.suffix in (".ast", ".rel", ".chains"):
        for number, line in source.filled_lines():
            state.summary.note(LINKS_SKIPPED, source.place(number), line)
        return
    text = read_text(source, [f"{name.stem}.txt", name.stem], state)
    lines = dict(enumerate(re.finditer(r"(?m)^.*", text), 1))

    @cache
    def words_of(number: int, pattern: re.Pattern[str]) -> list[Range]:
        if not (line := lines.get(number)):
            return []
        at = line.start()
        return [(at + word.start(), at + word.end()) for word in pattern.finditer(line[0])]

    mentions = []
    for number, line in source.filled_lines(is_one_document=True):
        place = source.place(number)
        match = _CONCEPT.fullmatch(line.strip())
        if not match:
            raise source.error(
                number,
                f"{excerpt(line)} is not an i2b2 concept. "
                """Write one as 'c="chest pain" 2:4 2:5||t="problem"'.""",
            )
        quote, label = match[1], match[6]
        first_line, first, last_line, last = map(int, match.group(2, 3, 4, 5))
        spans = [
            (start, end)
            for pattern in _WORDS
            for start, _ in words_of(first_line, pattern)[first : first + 1]
            for _, end in words_of(last_line, pattern)[last : last + 1]
        ]
        if not spans:
            raise source.error(
                number,
                f"the text has no words at the place of {excerpt(quote)}. Count lines from 1 and "
                "words from 0, or restore the text that was annotated.",
            )
        # Quotes are in lower case. One that fits is not passed on, to be found inexact.
        fitting = [span for span in spans if _folded(text[slice(*span)]) == _folded(quote)]
        mentions.append(Mention((fitting or spans)[:1], label, place, "" if fitting else quote))
        if match[7]:
            state.summary.note(LINKS_SKIPPED, place, line)
    yield Draft(text, mentions, document_id(source.path))


def _folded(text: str) -> list[str]:
    return text.casefold().split()
