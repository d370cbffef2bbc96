"""PubTator: the text on a title line, an empty abstract, and a line for each entity."""

from collections.abc import Iterable
from typing import TextIO

from ...records.record import Record
from ..summary import Summary
from .common import ENCODING_MARKS, LINE_BREAKS, Limits, Schema

_LIMITS = Limits(
    not_in_text=rf"[\t{LINE_BREAKS}{ENCODING_MARKS}]",
    not_in_id=rf"[\s|{ENCODING_MARKS}]",
)
# Other readers need the sixth column, and strip it if it is empty.
_NO_CONCEPT = "-"


def write(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write each Record as a PubTator document."""
    for record in records:
        record = _LIMITS.apply(record, summary)
        stream.write(f"{record.id}|t|{record.text}\n{record.id}|a|\n")
        for start, end, label in record.entities:
            mention = record.text[start:end]
            stream.write(f"{record.id}\t{start}\t{end}\t{mention}\t{label}\t{_NO_CONCEPT}\n")
        stream.write("\n")
