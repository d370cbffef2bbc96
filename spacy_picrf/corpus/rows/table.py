"""A table's header and first rows, by which its shape is judged."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from ...support.errors import CorpusError
from ..sources.source import HEAD_SIZE, Source
from ..summary import Summary
from .cells import Cell, Row, cell_text, count_title_rows, without_faults
from .containers import DELIMITED, JSON, Container, container_of, stream_table
from .csv_escaping import unguarded
from .delimited import find_delimiter, is_padded
from .json_objects import is_json_lines

SAMPLE_ROWS = 200

_DATA = re.compile(r"[\d\s.,;:-]*\d|\s*[\[{(].*|.{60,}", re.DOTALL)


@dataclass
class Table:
    """A table's column names and first rows. Without a header, the names are "1", "2" and so on.

    stream: Yields all rows that are not blank, from the top.
    sample: The first rows of data, with faulty cells empty.
    preamble: The number of rows above the data, the header among them.
    """

    source: Source
    container: Container
    stream: Callable[[], Iterator[Row]]
    names: list[str]
    sample: list[list[Cell]]
    preamble: int

    @classmethod
    def open(cls, source: Source, sheet: str | None = None) -> "Table":
        return cls._from_rows(source, sheet, list(islice(stream_table(source, sheet), SAMPLE_ROWS)))

    @classmethod
    def glance(cls, source: Source) -> "Table":
        """As `open`, but from the head alone where that is enough, as any file may be tried."""
        rows = []
        if container_of(source) is DELIMITED:
            lines = io.StringIO(source.head_text)
            delimiter = find_delimiter(source) or ","
            padded = is_padded(source, delimiter)
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded)
            with suppress(csv.Error):
                rows = [Row(0, list(row)) for row in islice(filter(any, reader), SAMPLE_ROWS)]
            if delimiter == "\t" and any("\n" in cell for row in rows for cell in row.cells):
                with suppress(CorpusError):  # Only the whole file shows if the marks are stray.
                    return cls.open(source)
            if len(source.head_text) < HEAD_SIZE:
                return cls._from_rows(source, None, rows)
        return cls._from_rows(source, None, rows[:-1]) if len(rows) > 2 else cls.open(source)

    @classmethod
    def _from_rows(cls, source: Source, sheet: str | None, rows: list[Row]) -> "Table":
        container, stream = container_of(source), partial(stream_table, source, sheet)
        if container is JSON and not is_json_lines(source):
            source = replace(source, unit="row")
        cells = [without_faults(row.cells) for row in rows] or [[]]
        first = 0 if container.has_header else count_title_rows(cells)
        top = cells[first]
        if not container.has_header and any(map(_is_data, top)):
            names = [""] * max(map(len, cells[first:]))
        else:
            names = [str(cell).strip() for cell in top]
            first += 1
        names = [
            name if name and name not in names[:index] else str(index + 1)
            for index, name in enumerate(names)
        ]
        # Joined files repeat the header.
        sample = [_fill(row, len(names)) for row in cells[first:] if row != top or row is top]
        return cls(source, container, stream, names, sample, first)

    def column(self, index: int) -> list[str]:
        """The sample's cells in a column, as text."""
        return [str(row[index]) for row in self.sample]

    def text(self, cells: list[Cell], column: int | None) -> str:
        """A row's text in a column, or "" if there is no such column."""
        if column is None:
            return ""
        text = cell_text(cells[column])
        return unguarded(text) if self.container is DELIMITED else text

    def find(self, name: str) -> int:
        """The column that the option `fields` names."""
        if name not in self.names:
            raise CorpusError(
                f"{self.source.path}: there is no column {name!r}. "
                f"In fields=, choose among {', '.join(map(repr, self.names))}."
            )
        return self.names.index(name)

    def rows(self, summary: Summary) -> Iterator[Row]:
        """Yield all rows of data, each with a cell for every column."""
        width = len(self.names)
        rows = self.stream()
        for line, cells in islice(rows, self.preamble):
            if sum(cell != "" for cell in cells) == 1:
                title = "".join(map(str, without_faults(cells)))
                summary.note("title rows skipped", self.source.place(line), title)
        for line, cells in rows:
            if any(without_faults(cells[width:])):
                raise self.source.error(
                    line,
                    f"expected {width} columns but found {len(cells)}. "
                    "Put quotation marks around a cell that holds the separator.",
                )
            # Joined files repeat the header.
            if cells != self.names:
                yield Row(line, _fill(cells, width))


def _is_data(cell: Cell) -> bool:
    """Whether a cell can be no column's name: it is a number, a list or a long text."""
    return not isinstance(cell, str) or bool(_DATA.fullmatch(cell))


def _fill(cells: list[Cell], width: int) -> list[Cell]:
    return cells[:width] + [""] * (width - len(cells))
