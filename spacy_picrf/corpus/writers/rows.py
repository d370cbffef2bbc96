"""Tables with a row for each entity: CSV, Excel and Parquet."""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from ...records.record import Record
from ..rows.cells import import_extra
from ..rows.csv_escaping import needs_guard
from ..rows.excel import MAX_SHEET_ROWS
from ..summary import Summary
from .common import Schema, place_of
from .jsonl import spans_of

COLUMNS = ("id", "start", "end", "label", "text", "confidence")

# What XML cannot hold, and the start of what would be read as Excel's escape for it.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MAX_CELL_CHARACTERS = 32_767
_ROW_GROUP_ROWS = 50_000


def rows_of(record: Record) -> Iterator[dict[str, Any]]:
    """Yield a row for each of a Record's entities: COLUMNS, and then the kept fields as text."""
    kept = {name: as_text(value) for name, value in (record.kept or {}).items()}
    for span in spans_of(record):
        yield {"id": str(record.id), **span, "confidence": span.get("confidence"), **kept}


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


def write_csv(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a header, and a row for each entity."""
    writer = CsvWriter(stream, summary)
    writer.write_row((*COLUMNS, *schema.kept), "the header")
    for record in records:
        place = place_of(record)
        for row in rows_of(record):
            writer.write_row(row.values(), place)


def write_excel(records: Iterable[Record], path: Path, summary: Summary, schema: Schema) -> None:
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
        rows = ((record, row) for record in records for row in rows_of(record))
        for number, (record, row) in enumerate(rows, 2):
            if number > MAX_SHEET_ROWS:
                raise ValueError(
                    f"The entities pass the {MAX_SHEET_ROWS:,} rows of an Excel sheet. "
                    "Write .csv or .parquet."
                )
            sheet.append([cell(value, place_of(record)) for value in row.values()])
    finally:
        book.save(path)  # This also removes openpyxl's temporary file, which has the text in it.


def write_parquet(records: Iterable[Record], path: Path, summary: Summary, schema: Schema) -> None:
    """Write a Parquet file, in which all but the offsets and the confidence are strings."""
    arrow = import_extra("pyarrow", "parquet", "Writing Parquet")
    parquet = import_extra("pyarrow.parquet", "parquet", "Writing Parquet")
    numbers = {"start": arrow.int64(), "end": arrow.int64(), "confidence": arrow.float64()}
    columns = arrow.schema(
        (name, numbers.get(name, arrow.string())) for name in (*COLUMNS, *schema.kept)
    )
    rows = chain.from_iterable(map(rows_of, records))
    with parquet.ParquetWriter(path, columns) as writer:
        while group := list(islice(rows, _ROW_GROUP_ROWS)):
            writer.write_table(arrow.Table.from_pylist(group, columns))
