"""Tables with a row for each entity: CSV, Excel and Parquet."""

import csv
import json
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...records.columns import Tagged
from ..rows.cells import import_extra
from ..rows.csv_escaping import needs_guard
from ..rows.excel import MAX_SHEET_ROWS
from ..summary import Summary
from .common import Schema, place_of

COLUMNS = ("id", "start", "end", "label", "text", "confidence")

# What XML cannot hold, and the start of what would be read as Excel's escape for it.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MAX_CELL_CHARACTERS = 32_767
_ROW_GROUP_ROWS = 50_000


def columns_of(tagged: Tagged, kept: Collection[str] = ()) -> list[list[Any]]:
    """The table of a batch's entities, by column: COLUMNS, and then the kept fields as text."""
    documents, spans = tagged
    text_of = spans.text_of

    def repeated(values: Iterable[str]) -> list[str]:
        return np.array([*values], object)[text_of].tolist()

    return [
        repeated(str(record.id) for record in documents),
        spans.starts.tolist(),
        spans.ends.tolist(),
        [*map(spans.names.__getitem__, spans.labels.tolist())],
        spans.quotes(tagged.texts),
        spans.rounded_confidences(),
        *(repeated(as_text((each.kept or {}).get(name)) for each in documents) for name in kept),
    ]


def _rows(batches: Iterable[Tagged], schema: Schema) -> Iterator[tuple[Any, ...]]:
    return (row for each in batches for row in zip(*columns_of(each, schema.kept), strict=True))


def as_text(value: object) -> str:
    """A kept field's value as a cell: a string as it is, null as nothing, and all else as JSON."""
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False, default=str)


class CsvWriter:
    """Writes CSV for Excel, with an apostrophe before any text that it would take for a formula."""

    def __init__(self, stream: TextIO, summary: Summary | None = None) -> None:
        stream.write("\ufeff")  # Without this mark, Excel assumes the system's legacy encoding.
        self._writer, self._summary = csv.writer(stream), summary

    def write_row(self, cells: Iterable[object], place: str = "") -> None:
        """`place` is what the Summary calls the row."""
        self._writer.writerow([self._guarded(cell, place) for cell in cells])

    def _guarded(self, cell: object, place: str) -> object:
        if not (isinstance(cell, str) and needs_guard(cell)):
            return cell
        if self._summary is not None:
            self._summary.note("cells like formulas written after an apostrophe", place, cell)
        return f"'{cell}"


def write_csv(batches: Iterable[Tagged], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a header, and a row for each entity."""
    writer = CsvWriter(stream, summary)
    writer.write_row((*COLUMNS, *schema.kept), "the header")
    for row in _rows(batches, schema):
        writer.write_row(row, place_of(row[0]))


def write_excel(batches: Iterable[Tagged], path: Path, summary: Summary, schema: Schema) -> None:
    """Write a workbook of one sheet, in which all text is in string cells."""
    openpyxl = import_extra("openpyxl", "excel", "Writing an Excel workbook")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("entities")
    sheet.freeze_panes = "A2"

    def cell(value: object, place: str) -> object:
        if not isinstance(value, str):
            return value
        escaped = _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
        if len(escaped) > _MAX_CELL_CHARACTERS:
            summary.note(f"cells cut to {_MAX_CELL_CHARACTERS:,} characters", place, value)
        string = openpyxl.cell.WriteOnlyCell(sheet, escaped[:_MAX_CELL_CHARACTERS])
        string.data_type = "s"
        if needs_guard(value):
            string.quotePrefix = True  # It stays text when someone edits it, too.
        return string

    try:
        sheet.append([cell(name, "the header") for name in (*COLUMNS, *schema.kept)])
        for number, row in enumerate(_rows(batches, schema), 2):
            if number > MAX_SHEET_ROWS:
                raise ValueError(
                    f"The entities pass the {MAX_SHEET_ROWS:,} rows of an Excel sheet. "
                    "Write .csv or .parquet."
                )
            sheet.append([cell(value, place_of(row[0])) for value in row])
    finally:
        book.save(path)  # This also removes openpyxl's temporary file, which has the text in it.


def write_parquet(batches: Iterable[Tagged], path: Path, summary: Summary, schema: Schema) -> None:
    """Write a Parquet file, in which all but the offsets and the confidence are strings."""
    arrow = import_extra("pyarrow", "parquet", "Writing Parquet")
    parquet = import_extra("pyarrow.parquet", "parquet", "Writing Parquet")
    numbers = {"start": arrow.int64(), "end": arrow.int64(), "confidence": arrow.float64()}
    columns = arrow.schema(
        (name, numbers.get(name, arrow.string())) for name in (*COLUMNS, *schema.kept)
    )
    rows = _rows(batches, schema)
    with parquet.ParquetWriter(path, columns) as writer:
        while group := list(islice(rows, _ROW_GROUP_ROWS)):
            writer.write_table(arrow.table([*map(list, zip(*group, strict=True))], schema=columns))
