"""JSON Lines, which holds any text, id and label."""

import json
import re
from collections.abc import Iterable
from typing import Any, TextIO

from ...records.record import Record
from ..summary import Summary
from .common import LINE_BREAKS, Schema

# JSON allows some of these unescaped, but many programs would end the line there.
_LINE_BREAK = re.compile(f"[{LINE_BREAKS}]")
# A kept field from Parquet may hold dates and the like.
_ENCODER = json.JSONEncoder(ensure_ascii=False, default=str)


class IntegerId(str):
    """An id that came as a JSON number, and is written as one."""


def write(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a line for each Record, with its `id`, `text`, `spans` and kept fields."""
    for record in records:
        document = {"id": json_id(record), "text": record.text, "spans": spans_of(record)}
        if record.kept:
            document.update(record.kept)
        stream.write(json_line(document) + "\n")


def spans_of(record: Record) -> list[dict[str, Any]]:
    """Each entity's `start`, `end`, `label` and `text`, and its `confidence` if it has one."""
    spans = []
    for entity in record.entities:
        start, end, label = entity
        span = {"start": start, "end": end, "label": label, "text": record.text[start:end]}
        if entity in record.confidences:
            span["confidence"] = round(record.confidences[entity], 4)
        spans.append(span)
    return spans


def json_id(record: Record) -> int | str | None:
    """A Record's id, with the type that it came with."""
    return int(record.id) if isinstance(record.id, IntegerId) else record.id


def json_line(value: object) -> str:
    """JSON that any program takes for one line."""
    line = _ENCODER.encode(value)
    if line.isascii():  # The encoder escapes the line breaks of ASCII.
        return line
    return _LINE_BREAK.sub(lambda match: f"\\u{ord(match[0]):04x}", line)
