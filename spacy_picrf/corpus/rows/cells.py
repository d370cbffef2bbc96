"""A row and its cells, as every container gives them, and the lists that cells may hold."""

import ast
import datetime
import json
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import IO, Any, NamedTuple

from ...support.errors import CorpusError
from ..sources import limits
from ..sources.source import Source

# An empty cell is "", and a number is written out. Only Parquet and JSON have lists and records.
Cell = str | list[Any] | dict[str, Any]

MAX_TITLE_ROWS = 5
_OPENING = re.compile(r"""\s*(?:\[\s*[\[\]{('"\d-]|\{\s*['"}]|\(\s*['"(\d])""")
_ITEM = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|-?\d+(?!\d)""")


class FaultyCell(str):
    """A cell without a value, such as Excel's #N/A.

    It does no harm in a column that nobody reads. `cell_text` refuses it, with its `fault`.
    """

    fault: str

    @classmethod
    def shown_as(cls, text: str, fault: str) -> "FaultyCell":
        cell = cls(text)
        cell.fault = fault
        return cell


class Row(NamedTuple):
    """A row's cells, and its first line in the file or its number in the sheet, from 1."""

    line: int
    cells: list[Cell]


def cell_text(cell: object) -> str:
    """The text of a cell that is needed, which must not be a faulty one."""
    if isinstance(cell, FaultyCell):
        raise CorpusError(cell.fault)
    return str(cell)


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
    known = [
        index
        for index, row in enumerate(top)
        if widths[index] > max(widths[:index], default=0) and is_header(row)
    ]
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


@contextmanager
def open_binary(source: Source, kind: str) -> Iterator[IO[bytes]]:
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


def bounded_row(line: int, cells: Iterable[Cell], source: Source) -> Row:
    """A Row of these cells, unless they pass the limit for one document."""
    row = Row(line, list(cells))
    if sum(map(len, row.cells)) > limits.MAX_CHARACTERS:
        raise limits.too_large(source.place(line))
    return row


def as_cell(value: object) -> Cell:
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


def looks_like_literal(cell: Cell) -> bool:
    """Whether a cell opens as a list or a record does."""
    return not isinstance(cell, str) or bool(_OPENING.match(cell))


def parse_literal(cell: Cell) -> list[Any] | dict[str, Any] | None:
    """A cell's list or record, in JSON's types. None if it holds neither. No code is run."""
    if not isinstance(cell, str):
        return cell
    if not looks_like_literal(cell):
        return None
    try:
        try:
            value = json.loads(cell)
        except ValueError:
            value = json.loads(json.dumps(_evaluate(cell.strip())))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, list | dict) else None


def _evaluate(cell: str) -> Any:
    # NumPy prints no commas, and Python would join the strings into one.
    if cell[0] == "[" and "".join(_ITEM.sub("", cell).split()) == "[]":
        cell = f"[{','.join(_ITEM.findall(cell))}]"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of unknown escapes, which are kept as they are.
        return ast.literal_eval(cell)
