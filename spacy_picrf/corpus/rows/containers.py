"""The table of containers. A container only divides a source into rows of cells.

What the rows mean is for a layout to say, so every layout can come from every container.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..sources.source import Source
from . import delimited, excel, json_objects, parquet
from .cells import Cell, Row, is_filled


class Container(NamedTuple):
    """A kind of file that holds rows.

    detect: Judges a source by its head.
    read: Given the option `sheet`, yields each row's number and cells, the header's among them.
        The numbers rise. Blank rows may be given, or shown by a gap in the numbers.
    is_binary: No format of text can read it.
    has_header: Its first row always names the columns.
    """

    detect: Callable[[Source], bool]
    read: Callable[[Source, str | None], Iterator[tuple[int, list[Cell]]]]
    is_binary: bool = False
    has_header: bool = False


PARQUET = Container(parquet.detect, parquet.read, is_binary=True, has_header=True)
EXCEL = Container(excel.detect, excel.read, is_binary=True)
JSON = Container(json_objects.detect, json_objects.read, has_header=True)
DELIMITED = Container(lambda source: True, delimited.read)

# The first to recognise a source reads it.
CONTAINERS = (PARQUET, EXCEL, JSON, DELIMITED)


def container_of(source: Source) -> Container:
    return next(container for container in CONTAINERS if container.detect(source))


def stream_table(source: Source, sheet: str | None = None) -> Iterator[Row]:
    """Yield the rows that are not blank, the header among them."""
    rows = container_of(source).read(source, sheet)
    return (Row(line, cells) for line, cells in rows if is_filled(cells))
