"""A workbook or Parquet file with a row for each token, shown to the `conll` reader as CSV."""

import csv
import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ...rows.containers import stream_table
from ...sources.source import Source
from ..conll.layout import SAMPLE_LINES, find_layout


@dataclass
class SheetAsCsv(Source):
    """A binary table whose lines are its rows, so that a line's number is the row's."""

    sheet: str | None = None

    @cached_property
    def head_lines(self) -> list[str]:
        return list(islice(self._lines(), SAMPLE_LINES))

    @contextmanager
    def open_lines(self, newline: str | None = None) -> Iterator[Iterator[str]]:
        layout = find_layout(self.head_lines, None, {})
        yield self._lines({layout.word, layout.tag, layout.sentence, layout.document})

    def contains(self, needles: Collection[str]) -> bool:
        return any(needle in line for line in self._lines() for needle in needles)

    def _lines(self, used: Collection[int | None] = ()) -> Iterator[str]:
        previous = 0
        for line, cells in stream_table(Source(self.path), self.sheet):
            yield from ["\n"] * (line - previous - 1)
            previous = line
            # This refuses a faulty cell.
            cells = [str(cell) if index in used else cell for index, cell in enumerate(cells)]
            text = io.StringIO()
            csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(cells)
            yield text.getvalue()
