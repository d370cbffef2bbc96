"""The rows of a JSON array or of JSON Lines: as objects, or as the rows of a table."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from ...support.errors import CorpusError, excerpt
from ..sources.limits import MAX_CHARACTERS, MAX_DEPTH, too_deep, too_large
from ..sources.source import HEAD_SIZE, Source, unpacked_name
from ..spans.tags import is_tag
from . import names
from .cells import Cell, FaultyCell, Row, as_cell
from .fields import Fields, Object
from .names import keys_among

# Joined files can have a byte-order mark between two rows.
_SEPARATORS = re.compile(r"[\s,\ufeff]*")
_LONGEST_LITERAL = len(r"\ud83d\ude00")
_LIST_ROW = re.compile(r'\[\s*"')
_NULL = re.compile("null")
_LOOKAHEAD = 100
OPENS_OBJECT = re.compile(r'\s*(\[\s*)?\{\s*"')
_HEADER_ROWS = 1000
_DECODER = json.JSONDecoder()


def detect(source: Source) -> bool:
    head = source.head_text
    is_named = unpacked_name(source.path).suffix in (".json", ".jsonl", ".ndjson")
    return bool(OPENS_OBJECT.match(head)) or (is_named and head.lstrip().startswith(("{", "[")))


def is_json_lines(source: Source) -> bool:
    """Whether the first line is a whole object, so that a line's number can stand for a row."""
    first = source.head_text.lstrip().partition("\n")[0].rstrip()
    return first.startswith("{") and first.endswith("}")


def read(source: Source, sheet: str | None) -> Iterator[Row]:
    """Yield the keys of the first objects as row 0, and then each object's values of those."""
    first = islice(stream_rows(source), _HEADER_ROWS)
    keys = list(dict.fromkeys(key for row in first for key in row.values))
    yield Row(0, list(keys))
    by_line, number = is_json_lines(source), 0
    for row in stream_rows(source):
        number = max(row.line, number + 1) if by_line else row.number
        yield Row(number, [_cell(row, key) for key in keys])


def _cell(row: Fields, key: str) -> Cell:
    cell = as_cell(row[key])
    try:
        return row.check(cell, str, repr(key)) if isinstance(cell, str) else cell
    except CorpusError as error:
        return FaultyCell.shown_as("#VALUE!", str(error))


def stream_rows(source: Source) -> Iterator[Fields]:
    """Yield each top-level row of a file, without holding the whole file in memory.

    A row that is a list, such as spaCy's [text, annotations], is given as an object.
    """
    with source.open_text() as stream:
        cursor = _Cursor(source, stream)
        in_array = False
        number = 0
        while character := cursor.next_character():
            is_list_row = character == "[" and (in_array or cursor.is_at(_LIST_ROW))
            if character == "{" or is_list_row:
                number += 1
                line = cursor.line
                value = cursor.take_value()
                values = value if isinstance(value, dict) else as_object(value) or {"rows": value}
                yield Fields(values, source, line, number)
            elif in_array and cursor.is_at(_NULL):
                cursor.skip(len("null"))
            elif character == ("]" if in_array else "["):
                in_array = not in_array
                cursor.skip(1)
            else:
                raise source.error(
                    cursor.line,
                    f"{excerpt(cursor.rest_of_line())} is not a JSON object. Write an object for "
                    "each document, either one on each line or all in one array.",
                )
        if in_array:
            raise source.error(cursor.line, "the array is never closed. Export the file again.")


class _Cursor:
    """A position in a stream, of which only the part not yet read is held."""

    def __init__(self, source: Source, stream: IO[str]) -> None:
        self.line = 1
        self._source = source
        self._stream = stream
        self._buffer = ""
        self._position = 0

    def next_character(self) -> str:
        """Move past separators, and return what follows them: nothing, at the end."""
        while True:
            if separators := _SEPARATORS.match(self._buffer, self._position):
                self.skip(len(separators[0]))
            if self._position < len(self._buffer) or not self._extend():
                return self._buffer[self._position : self._position + 1]

    def skip(self, length: int) -> None:
        self.line += self._buffer.count("\n", self._position, self._position + length)
        self._position += length

    def rest_of_line(self) -> str:
        return self._buffer[self._position :].partition("\n")[0]

    def is_at(self, pattern: re.Pattern[str]) -> bool:
        if len(self._buffer) - self._position < _LOOKAHEAD:
            self._extend()
        return bool(pattern.match(self._buffer, self._position))

    def take_value(self) -> Any:
        while True:
            try:
                value, end = _DECODER.raw_decode(self._buffer, self._position)
                break
            except RecursionError:
                raise too_deep(self._source.place(self.line)) from None
            except ValueError as error:
                if not (self._may_be_cut_short(error) and self._extend()):
                    raise self._source.error(self.line, self._describe(error)) from None
        if _is_too_deep(value):
            raise too_deep(self._source.place(self.line))
        self.skip(end - self._position)
        return value

    def _may_be_cut_short(self, error: ValueError) -> bool:
        return isinstance(error, json.JSONDecodeError) and (
            error.msg.startswith("Unterminated") or error.pos > len(error.doc) - _LONGEST_LITERAL
        )

    def _describe(self, error: ValueError) -> str:
        cause = "a number is too long"
        if isinstance(error, json.JSONDecodeError):
            line = self.line + self._buffer.count("\n", self._position, error.pos)
            before = self._buffer[max(self._position, error.pos - 30) : error.pos]
            cause = f"{error.msg.removesuffix(' at')}, on line {line} after {before!r}"
        return f"this row is not valid JSON ({cause}). Correct it, or export the file again."

    def _extend(self) -> bool:
        """Double what is held, so that parsing a long row again stays linear in all."""
        held = len(self._buffer) - self._position
        if held >= MAX_CHARACTERS:
            raise too_large(self._source.place(self.line))
        block = self._stream.read(min(max(held, HEAD_SIZE), MAX_CHARACTERS - held))
        if block:
            self._buffer, self._position = self._buffer[self._position :] + block, 0
        return bool(block)


def _is_too_deep(value: object) -> bool:
    level: list[Any] = [value]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
        if not level:
            return False
    return True


def as_object(items: list[Any]) -> Object | None:
    """A document that is written as a list, as an object. None for any other list."""
    match items:
        case ["", {"entities": []}]:
            # NER Annotator writes this for an empty line, which is skipped like a blank one.
            return {"text": "\n", "entities": []}
        case [str(text), dict(annotations)]:
            return {**annotations, "text": text}
        case [str(text), list(spans)]:
            return {"text": text, "entities": spans}
        case [str() | int() | None as name, str(text), dict(annotations)]:
            return {**annotations, "text": text, "id": name}
    pairs = [_word_and_tag(item) for item in items]
    if pairs and all(pairs):
        columns = [list(column) for column in zip(*filter(None, pairs), strict=True)]
        return {"tokens": columns[0], "ner_tags": columns[1]}
    match items:
        case [[str(), *_] as tokens, [str(tag), *_] as tags] if is_tag(tag):
            return {"tokens": tokens, "ner_tags": tags}
    return None


def _word_and_tag(item: object) -> tuple[str, str] | None:
    if isinstance(item, dict) and not keys_among(item, names.START):
        words, tags = keys_among(item, names.WORDS), keys_among(item, names.TAGS)
        item = [item[words[0]], item[tags[0]]] if words and tags else None
    match item:
        case [str(word), str(tag)] if is_tag(tag) or tag == "-":
            return word, tag
    return None
