"""The rows of one sheet of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import cache
from typing import IO, Any

from ...support.errors import CorpusError
from ..sources import limits
from ..sources.source import Source, unpacked_name
from .cells import Cell, FaultyCell, Row, as_cell, bounded_row, import_extra, open_binary

MAX_SHEET_ROWS = 1 << 20

_ZIP_MAGIC = b"PK\x03\x04"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_EXCEL_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|005[Ff]|[Ff]{3}[EFef])_")


def detect(source: Source) -> bool:
    head = source.head
    if not head.startswith((_ZIP_MAGIC, _OLD_OFFICE_MAGIC)):
        return False
    is_named = unpacked_name(source.path).suffix in (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
    # A Word file can have a workbook inside it.
    return is_named or (b"xl/work" in head and b"word/" not in head)


def read(source: Source, sheet: str | None) -> Iterator[Row]:
    """Yield the rows, filled up to the header's width.

    Without `sheet`, a workbook must have just one visible sheet with anything in it.
    """
    suffix = unpacked_name(source.path).suffix
    if source.head.startswith(_OLD_OFFICE_MAGIC) or suffix in (".xlsb", ".ods"):
        raise CorpusError(
            f"{source.path}: this appears to be a workbook with a password, or in another format "
            "than .xlsx. Save it as .xlsx without a password, or as CSV."
        )
    openpyxl = import_extra("openpyxl", "excel", f"{source.path}: reading an Excel workbook")
    with open_binary(source, "an Excel workbook") as stream, ExitStack() as books:
        _check_archive(stream, source)

        @cache
        def load(data_only: bool) -> Any:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Of styles and other things that are not read.
                book = openpyxl.load_workbook(
                    stream, read_only=True, data_only=data_only, keep_links=False
                )
            return books.enter_context(closing(book))

        def rows_of(title: str) -> Iterator[Row]:
            return _sheet_rows(lambda data_only: load(data_only)[title], source)

        width = 0
        for line, cells in rows_of(_choose_sheet(load(True), sheet, rows_of, source)):
            width = max(width, len(cells)) if width < 2 else width  # A title has one cell.
            yield Row(line, cells + [""] * (width - len(cells)))


def _check_archive(stream: IO[bytes], source: Source) -> None:
    """Refuse an archive that unpacks to too much, or whose XML could grow by its entities."""
    with zipfile.ZipFile(stream) as archive:
        # zipfile never gives more of a member than the size that it declares.
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_DOCBIN_BYTES:
            raise limits.too_large(str(source.path), limits.MAX_DOCBIN_BYTES, "bytes when unpacked")
        for member in archive.infolist():
            with archive.open(member) as part:
                if b"<!ENTITY" in part.read(io.DEFAULT_BUFFER_SIZE).replace(b"\0", b""):
                    raise ValueError(f"{member.filename} declares XML entities")


def _choose_sheet(
    book: Any, name: str | None, rows_of: Callable[[str], Iterator[Row]], source: Source
) -> str:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None and name in sheets:
        return name
    if name is not None:
        raise CorpusError(
            f"{source.path}: there is no sheet {name!r}. "
            f"Choose among {', '.join(map(repr, sheets))}."
        )
    filled = [
        title
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible" and any(rows_of(title))
    ]
    if len(filled) > 1:
        raise CorpusError(
            f"{source.path}: the workbook has the sheets {', '.join(map(repr, filled))}. "
            f"Choose one, such as sheet={filled[0]!r}."
        )
    return (filled or [*sheets])[0]


def _sheet_rows(load_sheet: Callable[[bool], Any], source: Source) -> Iterator[Row]:
    """The rows that are not blank, without the empty cells at their ends.

    openpyxl gives either values or formulas, so an empty cell is looked up in a second pass.
    """

    def numbered_rows(data_only: bool) -> Iterator[tuple[int, Any]]:
        sheet = load_sheet(data_only)
        sheet.reset_dimensions()  # Some programs declare a size that would cut the table short.
        yield from enumerate(sheet.iter_rows(), 1)

    formula_rows = numbered_rows(data_only=False)
    for line, row in numbered_rows(data_only=True):
        if line > MAX_SHEET_ROWS:
            raise limits.too_large(str(source.path), MAX_SHEET_ROWS, "rows")
        cells = [_excel_cell(cell, source) for cell in row]
        if lacking := [index for index, cell in enumerate(row) if _may_lack_its_value(cell)]:
            formulas = next(each for number, each in formula_rows if number == line)
            for index in lacking:
                if formulas[index].data_type == "f":
                    cells[index] = FaultyCell.shown_as(
                        "#FORMULA",
                        f"{source.path}, cell {row[index].coordinate}: the formula has no saved "
                        "value. Open the workbook in a spreadsheet program, and save it again.",
                    )
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield bounded_row(line, cells, source)


def _may_lack_its_value(cell: Any) -> bool:
    # A formula that gave "" has the type "str", and a cell that is not in the file has no place.
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _excel_cell(cell: Any, source: Source) -> Cell:
    value = cell.value
    if cell.data_type == "e" and value:
        return FaultyCell.shown_as(
            value,
            f"{source.path}, cell {cell.coordinate}: it holds the error {value}. Correct its "
            "formula, or type its value.",
        )
    if isinstance(value, str):
        return _EXCEL_ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
    if type(value) is int and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # The format 000 shows 7 as 007.
    return as_cell(value)
