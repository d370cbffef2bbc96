"""Dividing the lines of a token-per-line file into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...spans.tags import is_tag

if TYPE_CHECKING:
    from _csv import Reader

Row = list[str]

# What Label Studio writes between a token and its tag.
PLACEHOLDERS = ["-X-", "_"]

_BLANKS = re.compile(r"[ \t]+")
_QUOTE_AS_TOKEN = re.compile(r'"[,;](?:O|[BIESLU]-[^",;]+)\s*')


@dataclass(frozen=True)
class Dialect:
    """How a line divides into cells. Only CSV has quoting: elsewhere `"` is a token."""

    separator: str
    quoted: bool

    def reader(self, lines: Iterable[str]) -> "Reader":
        return csv.reader(
            _quote_lone_quotes(lines) if self.quoted else lines,
            delimiter=self.separator,
            quoting=csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE,
        )


# A tie goes to the earlier one, so spaces, which also occur within cells, are last.
_DIALECTS = [
    Dialect("\t", quoted=False),
    Dialect("\t", quoted=True),
    Dialect(",", quoted=True),
    Dialect(";", quoted=True),
    Dialect("|", quoted=False),
    Dialect(" ", quoted=False),
]


def find_dialect(lines: Sequence[str]) -> tuple[Dialect, list[Row]]:
    """The dialect that puts most tags in one column, and the rows that it gives."""
    samples = {dialect: list(_sample(lines, dialect)) for dialect in _DIALECTS}
    return max(samples.items(), key=lambda sample: _fit(sample[1]))


def split_on_blanks(line: str) -> Row:
    """Split on runs of spaces and tabs. Other whitespace, such as U+3000, can be a token."""
    cells = _BLANKS.split(line.strip(" \t\r\n"))
    if cells[1:3] == PLACEHOLDERS and len(cells) > 4 and cells.count(PLACEHOLDERS[0]) == 1:
        return [*cells[:3], " ".join(cells[3:])]
    return cells


def is_blank(row: Row) -> bool:
    return not "".join(row).strip()


def cell_at(row: Row, column: int, default: str = "") -> str:
    return row[column].strip() if column < len(row) else default


def _quote_lone_quotes(lines: Iterable[str]) -> Iterator[str]:
    """Quote the token `"` where a program that knows no quoting wrote it before its tag."""
    in_cell = False
    for line in lines:
        if not in_cell and _QUOTE_AS_TOKEN.fullmatch(line):
            line = '"""' + line
        if line.count('"') % 2:
            in_cell = not in_cell
        yield line


def _sample(lines: Sequence[str], dialect: Dialect) -> Iterator[Row]:
    if dialect.separator == " ":
        yield from map(split_on_blanks, lines)
        return
    try:
        yield from dialect.reader(lines)
    except csv.Error:
        return


def _fit(rows: list[Row]) -> tuple[int, int]:
    """The most tags in any one column; failing that, how many rows divide at all."""
    divided = [row for row in rows if len(row) > 1]
    tags = Counter(column for row in divided for column, cell in enumerate(row) if is_tag(cell))
    return max(tags.values(), default=0), 0 if tags else len(divided)
