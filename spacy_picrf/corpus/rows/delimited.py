"""The rows of delimited text, such as CSV and TSV."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..sources.limits import MAX_CHARACTERS, too_large
from ..sources.source import Source, unpacked_name
from .cells import count_title_rows
from .csv_escaping import uses_quoting

_DELIMITERS = "\t,;|"

_DELIMITER_OF_SUFFIX = {".csv": ",", ".tsv": "\t", ".tab": "\t"}

_DELIMITER_LINE = re.compile(r"sep=([\t,;|])\s*$")  # Excel's way to declare one.

_SAMPLE_ROWS = 50

_COLUMN_NAME = re.compile(r"[^\W\d][\w .#/()-]{0,40}|")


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


def read(source: Source, sheet: str | None) -> Iterator[tuple[int, list[Any]]]:
    """Yield each row after its line, blank ones too, with as many cells as the file gives it."""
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
