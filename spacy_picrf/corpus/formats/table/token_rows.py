"""The layout with a row for each token. The `conll` reader reads it, as lines of CSV."""

import csv
import io
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice

from ....records.record import Record
from ...options import ReadOptions, ReadState
from ...rows.cells import cell_text
from ...rows.containers import DELIMITED, JSON
from ...rows.table import Table
from ...sources.source import Source
from .. import conll
from ..conll.columns import Column
from ..conll.layout import SAMPLE_LINES, find_layout


def by_tags(table: Table, options: ReadOptions) -> Callable[[ReadState], Iterator[Record]] | None:
    """Recognise a column of tags, unless the option `columns` names one."""
    source = table.source if table.container is DELIMITED else _AsCsv(table)
    # In JSON, an empty field "label" is that of a text that nobody has annotated yet.
    may_have_tags = table.container is not JSON or has_token_tags(table)
    is_found = options.columns or (may_have_tags and conll.detect(source))
    return partial(conll.read, source) if is_found else None


def has_token_tags(table: Table) -> bool:
    """Whether some column plainly has a tag for each row, such as O or B-Drug."""
    columns = (Column(index, [table.column(index)]) for index in range(len(table.names)))
    return any(
        column.has_tags and any(cell[:2] in ("O", "o", "B-", "I-") for cell in column.filled)
        for column in columns
    )


class _AsCsv(Source):
    """A table as a file with a line for each of its rows, blank ones too."""

    def __init__(self, table: Table) -> None:
        super().__init__(table.source.path, table.source.declared_encoding)
        self._table = table

    def place(self, line: int) -> str:
        # The header of JSON takes a line here, and none in the file.
        return self._table.source.place(line - 1 if self._table.container is JSON else line)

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
        """Yield the lines. A faulty cell is refused if it is in a column that is `used`."""
        previous = 0
        for line, cells in self._table.stream():
            yield from ["\n"] * (line - previous - 1)
            previous = line
            cells = [cell_text(cell) if index in used else cell for index, cell in enumerate(cells)]
            text = io.StringIO()
            csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(cells)
            yield text.getvalue()
