"""JSON Lines, which holds any text, id and label."""

import json
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from json.encoder import encode_basestring
from typing import TextIO

from ...records.columns import DECIMALS, Tagged
from ...records.record import Record
from ..summary import Summary
from .common import LINE_BREAKS, Schema

# JSON allows some of these unescaped, but many programs would end the line there.
_LINE_BREAK = re.compile(f"[{LINE_BREAKS}]")
# A kept field from Parquet may hold dates and the like.
_ENCODER = json.JSONEncoder(ensure_ascii=False, default=str)


class IntegerId(str):
    """An id that came as a JSON number, and is written as one."""


def write(batches: Iterable[Tagged], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a line for each document, with its `id`, `text`, `spans` and kept fields.

    It is what `json_line` would give, without a dict for each span.
    """
    for tagged in batches:
        documents, spans = tagged
        labels = [*map(json_line, spans.names)]
        endings = map(_ending, spans.rounded_confidences())
        columns = spans.starts.tolist(), spans.ends.tolist(), spans.labels.tolist()
        quotes = map(encode_basestring, spans.quotes(tagged.texts))
        objects = [
            f'{{"start": {start}, "end": {end}, "label": {labels[label]}, "text": {quote}{ending}'
            for start, end, label, quote, ending in zip(*columns, quotes, endings, strict=True)
        ]
        for record, (first, stop) in zip(documents, pairwise(spans.bounds.tolist()), strict=True):
            id, text = _ENCODER.encode(json_id(record)), encode_basestring(record.text)
            own = ", ".join(objects[first:stop])
            rest = f", {_ENCODER.encode(record.kept)[1:]}" if record.kept else "}"
            stream.write(_on_one_line(f'{{"id": {id}, "text": {text}, "spans": [{own}]{rest}'))
            stream.write("\n")


@lru_cache(2 * 10**DECIMALS)  # Formatting a float is slow.
def _ending(confidence: float | None) -> str:
    """The end of a span's object."""
    return "}" if confidence is None else f', "confidence": {json_line(confidence)}}}'


def json_id(record: Record) -> int | str | None:
    """A Record's id, with the type that it came with."""
    return int(record.id) if isinstance(record.id, IntegerId) else record.id


def json_line(value: object) -> str:
    """JSON that any program takes for one line."""
    return _on_one_line(_ENCODER.encode(value))


def _on_one_line(line: str) -> str:
    if line.isascii():  # The encoder escapes the line breaks of ASCII.
        return line
    return _LINE_BREAK.sub(lambda match: f"\\u{ord(match[0]):04x}", line)
