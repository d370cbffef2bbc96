"""The rows of a table: delimited text such as CSV, an Excel workbook, or a Parquet file."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from importlib import import_module
from itertools import islice, starmap
from typing import IO, Any, Literal, NamedTuple

from ..support.errors import CorpusError
from .limits import MAX_CHARACTERS, MAX_DOCBIN_BYTES, too_large
from .quoting import uses_quoting
from .source import Source, unpacked_name

# An empty cell is "", and a number is written out. Only Parquet has lists and records.
Cell = str | list[Any] | dict[str, Any]

_DELIMITERS = "\t,;|"
_DELIMITER_OF_SUFFIX = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_DELIMITER_LINE = re.compile(r"sep=([\t,;|])\s*$")  # Excel's way to declare one.
_SAMPLE_ROWS = 50
_ZIP_MAGIC = b"PK\x03\x04"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_PARQUET_MAGIC = b"PAR1\x15"
_EXCEL_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|005[Ff]|[Ff]{3}[EFef])_")
_PARQUET_BATCH_ROWS = 256

_COLUMN_NAME = re.compile(r"[^\W\d][\w .#/()-]{0,40}|")

MAX_SHEET_ROWS = 1 << 20
MAX_TITLE_ROWS = 5


class FaultyCell(str):
    """A cell without a value, such as Excel's #N/A.

    It does no harm in a column that nobody reads. Readers take a cell's text with `str`, which
    for this one raises its `fault`.
    """

    fault: str

    @classmethod
    def shown_as(cls, text: str, fault: str) -> "FaultyCell":
        cell = cls(text)
        cell.fault = fault
        return cell

    def __str__(self) -> str:
        raise CorpusError(self.fault)


class Row(NamedTuple):
    """A row's cells, and its first line in the file or its number in the sheet, from 1."""

    line: int
    cells: list[Cell]


def table_kind(source: Source) -> Literal["excel", "parquet"] | None:
    """Which binary table a file is, by its opening bytes. None for delimited text or any other."""
    head = source.head
    if head.startswith(_PARQUET_MAGIC):
        return "parquet"
    named = unpacked_name(source.path).suffix in (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
    # A Word file can have a workbook inside it.
    shown = b"xl/work" in head and b"word/" not in head
    if head.startswith((_ZIP_MAGIC, _OLD_OFFICE_MAGIC)) and (named or shown):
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
        rows = _excel_rows(source, sheet)
    else:
        rows = _parquet_rows(source) if kind else starmap(Row, delimited_rows(source))
    return (row for row in rows if is_filled(row.cells))


def is_filled(cells: Iterable[Cell]) -> bool:
    """Whether any of these cells holds more than whitespace."""
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def without_faults(cells: Iterable[Cell]) -> list[Cell]:
    """The cells with the faulty ones empty, for judging a table before its columns are chosen."""
    return ["" if isinstance(cell, FaultyCell) else cell for cell in cells]


def count_title_rows(
    rows: Sequence[Sequence[Cell]], is_header: Callable[[Sequence[Cell]], bool] = lambda row: False
) -> int:
    """How many rows stand above a table: narrower ones above a known header, or of one cell."""
    top = rows[: MAX_TITLE_ROWS + 1]
    widths = [sum(cell != "" for cell in row) for row in top]
    is_widest = [width > max(widths[:index], default=0) for index, width in enumerate(widths)]
    known = [index for index, row in enumerate(top) if is_widest[index] and is_header(row)]
    wide = [index for index, width in enumerate(widths) if width > 1]
    return (known or wide or [0])[0]


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional library, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError:
        raise CorpusError(
            f"{purpose} needs {module.partition('.')[0]}. "
            f'Install it with: pip install "spacy_picrf[{extra}]"'
        ) from None


def find_delimiter(source: Source) -> str | None:
    """The delimiter that divides the first row, and most of the next into as many cells.

    Under a title of several words, it must divide all rows alike, and the first into names.
    """
    lines = source.head_lines or [source.head_text]
    if declared := _DELIMITER_LINE.match(lines[0]):
        return declared[1]
    usual = _DELIMITER_OF_SUFFIX.get(unpacked_name(source.path).suffix)
    scores = {}
    for delimiter in _DELIMITERS:
        try:
            rows = [*islice(filter(None, csv.reader(lines, delimiter=delimiter)), _SAMPLE_ROWS)]
        except csv.Error:
            continue
        widths = [len(row) for row in rows]
        n_titles = count_title_rows(rows)
        if widths and widths[0] > 1:
            scores[delimiter] = (widths.count(widths[0]) / len(widths), delimiter == usual)
        elif 0 < n_titles < len(rows) - 1 and " " in rows[0][0].strip():
            is_even = len(set(widths[n_titles:-1])) == 1  # The head may cut the last row short.
            if is_even and all(map(_COLUMN_NAME.fullmatch, rows[n_titles])):
                scores[delimiter] = (1 - n_titles / len(rows), delimiter == usual)
    return max(scores, key=scores.__getitem__, default=None)


def is_padded(source: Source, delimiter: str) -> bool:
    """Whether a space follows each delimiter of the first row, and so belongs to no cell."""
    first = source.head_text.partition("\n")[0]
    return delimiter != "\t" and 0 < first.count(delimiter) == first.count(f"{delimiter} ")


def delimited_rows(source: Source) -> Iterator[tuple[int, list[Any]]]:
    """Yield each row of delimited text after its line, blank ones too. It is the faster way."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CHARACTERS))
    usual = _DELIMITER_OF_SUFFIX.get(unpacked_name(source.path).suffix, ",")
    delimiter = find_delimiter(source) or usual
    quoted = delimiter != "\t" or uses_quoting(source)
    with source.open_lines(newline="") as lines:
        reader = csv.reader(
            lines,
            delimiter=delimiter,
            skipinitialspace=is_padded(source, delimiter),
            quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
            strict=True,
        )
        line = 1
        try:
            for cells in reader:
                if line > 1 or not _DELIMITER_LINE.match(delimiter.join(cells)):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            if "field limit" in str(error):
                raise too_large(source.place(line)) from None
            raise source.error(
                line,
                f"the row is not valid CSV ({error}). Close each quoted cell, and write a "
                'quotation mark inside one as "".',
            ) from None


@contextmanager
def _open_binary(source: Source, kind: str) -> Iterator[IO[bytes]]:
    """The file's bytes for a library to parse, whose complaints become one clear error."""
    with source.open_bytes() as stream:
        try:
            yield stream
        except CorpusError:
            raise
        except Exception as error:  # Neither library documents what damage makes it raise.
            reason = str(error).strip().partition("\n")[0] or type(error).__name__
            raise CorpusError(
                f"{source.path}: cannot be read as {kind} ({reason}). Export it again."
            ) from None


def _excel_rows(source: Source, sheet: str | None) -> Iterator[Row]:
    suffix = unpacked_name(source.path).suffix
    if source.head.startswith(_OLD_OFFICE_MAGIC) or suffix in (".xlsb", ".ods"):
        raise CorpusError(
            f"{source.path}: this appears to be a workbook with a password, or in another format "
            "than .xlsx. Save it as .xlsx without a password, or as CSV."
        )
    openpyxl = import_extra("openpyxl", "excel", f"{source.path}: reading an Excel workbook")
    with _open_binary(source, "an Excel workbook") as stream, ExitStack() as books:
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
        if sum(member.file_size for member in archive.infolist()) > MAX_DOCBIN_BYTES:
            raise too_large(str(source.path), MAX_DOCBIN_BYTES, "bytes when unpacked")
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
            raise too_large(str(source.path), MAX_SHEET_ROWS, "rows")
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
            yield _bounded_row(line, cells, source)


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
    return _as_cell(value)


def _parquet_rows(source: Source) -> Iterator[Row]:
    parquet = import_extra("pyarrow.parquet", "parquet", f"{source.path}: reading Parquet")
    with _open_binary(source, "Parquet") as stream:
        # Reading ahead calls the stream from other threads, which can abort Python as it exits.
        file = parquet.ParquetFile(stream, pre_buffer=False)
        for group in range(file.num_row_groups):
            if file.metadata.row_group(group).total_byte_size > MAX_DOCBIN_BYTES:
                raise too_large(str(source.path), MAX_DOCBIN_BYTES, "bytes in a row group")
        yield Row(1, list(file.schema_arrow.names))
        rows = (
            values
            for batch in file.iter_batches(_PARQUET_BATCH_ROWS, use_threads=False)
            for values in zip(*_parquet_columns(batch, source), strict=True)
        )
        for line, values in enumerate(rows, 2):
            yield _bounded_row(line, map(_as_cell, values), source)


def _parquet_columns(batch: Any, source: Source) -> Iterator[list[Any]]:
    """Each column's values. One that Python has no type for is text, or else faulty."""
    import pyarrow

    failures = ValueError, OverflowError, pyarrow.ArrowException
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        try:
            has_nanoseconds = pyarrow.types.is_timestamp(column.type) and column.type.unit == "ns"
            values = _nanosecond_times(column) if has_nanoseconds else column.to_pylist()
        except failures:
            fault = f"{source.path}: the column {name!r} cannot be read. Export it as text."
            values = [FaultyCell.shown_as("#VALUE!", fault)] * len(column)
            with suppress(*failures):
                values = column.cast("string").to_pylist()
        yield values


def _nanosecond_times(column: Any) -> list[Any]:
    """Times as pandas prints them. Python's own stop at microseconds."""
    import pyarrow

    counts = column.cast("int64").to_pylist()
    coarse = [count and count // 1000 for count in counts]
    times = pyarrow.array(coarse, pyarrow.timestamp("us", column.type.tz)).to_pylist()
    for index, count in enumerate(counts):
        if count and count % 1000:
            text = times[index].isoformat(" ", "microseconds")
            times[index] = re.sub(r"(\.\d{6})", rf"\g<1>{count % 1000:03}", text)
    return times


def _bounded_row(line: int, cells: Iterable[Cell], source: Source) -> Row:
    row = Row(line, list(cells))
    if sum(map(len, row.cells)) > MAX_CHARACTERS:
        raise too_large(source.place(line))
    return row


def _as_cell(value: object) -> Cell:
    """A value as someone would have typed it."""
    if isinstance(value, str | list | dict):
        return value
    if value is None or value != value:  # pandas writes a missing number as NaN.
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return str(value)
