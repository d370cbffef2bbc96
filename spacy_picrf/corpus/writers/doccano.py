"""doccano's JSON Lines for a sequence labelling project."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from typing import TextIO

from ...records.record import Record
from ..summary import Summary
from .common import Schema, place_of
from .jsonl import json_id, json_line

_SURROGATE_PAIR = re.compile("[\U00010000-\U0010ffff]")


def write(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a line for each Record. Offsets count UTF-16 units, as doccano's editor does."""
    for record in records:
        if not record.text.strip():
            summary.note("documents without text left out", place_of(record.id))
            continue
        pairs = [match.start() for match in _SURROGATE_PAIR.finditer(record.text)]
        spans = [
            [start + bisect_left(pairs, start), end + bisect_left(pairs, end), label]
            for start, end, label in record.entities
        ]
        row = {"id": json_id(record), "text": record.text, "label": spans, **(record.kept or {})}
        stream.write(json_line(row) + "\n")
