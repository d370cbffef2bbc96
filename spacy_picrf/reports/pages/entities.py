"""Tagged texts as a page, with the entities marked, one inside another."""

from collections.abc import Iterable
from typing import TextIO

from ...corpus.summary import Summary
from ...corpus.writers import Schema
from ...corpus.writers.rows import as_text
from ...records import Record
from .markup import Mark, marked, new_environment

_GOLDEN_ANGLE = 137.5  # Steps of this size keep any number of hues apart.


def write_page(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a section for each Record as it comes, under its id and its kept fields."""
    styles: dict[str, str] = {}

    def style_of(label: str) -> str:
        hue = (170 + len(styles) * _GOLDEN_ANGLE) % 360
        return styles.setdefault(label, f"background: hsl({hue:.0f}, 75%, 82%)")

    def marked_text(record: Record) -> str:
        marks = (
            Mark(start, end, style=style_of(label), label=label)
            for start, end, label in record.entities
        )
        return marked(record.text, marks)

    template = new_environment().get_template("entities.html")
    stream.writelines(template.generate(records=records, as_text=as_text, marked_text=marked_text))
