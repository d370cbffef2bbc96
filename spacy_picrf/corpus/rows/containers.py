"""The rows of a table: delimited text such as CSV, an Excel workbook, or a Parquet file."""

from collections.abc import Iterator
from itertools import starmap
from typing import Literal

from ..sources.source import Source, unpacked_name
from .cells import Row, is_filled
from .delimited import delimited_rows
from .excel import OLD_OFFICE_MAGIC, ZIP_MAGIC, excel_rows
from .parquet import PARQUET_MAGIC, parquet_rows


def table_kind(source: Source) -> Literal["excel", "parquet"] | None:
    """Which binary table a file is, by its opening bytes. None for delimited text or any other."""
    head = source.head
    if head.startswith(PARQUET_MAGIC):
        return "parquet"
    named = unpacked_name(source.path).suffix in (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
    # A Word file can have a workbook inside it.
    shown = b"xl/work" in head and b"word/" not in head
    if head.startswith((ZIP_MAGIC, OLD_OFFICE_MAGIC)) and (named or shown):
        return "excel"
    return None


def stream_table(source: Source, sheet: str | None = None) -> Iterator[Row]:
    """Yield the rows that are not blank, the header among them.

    Parquet's column names are its row 1. A row of delimited text has the cells that the file gives
    it; a row of a sheet is filled up to the header's width. Without `sheet`, a workbook must
    have just one visible sheet with anything in it.
    """
    kind = table_kind(source)
    if kind == "excel":
        rows = excel_rows(source, sheet)
    else:
        rows = parquet_rows(source) if kind else starmap(Row, delimited_rows(source))
    return (row for row in rows if is_filled(row.cells))
