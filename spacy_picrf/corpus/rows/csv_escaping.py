"""How cells of delimited text are escaped: by quotation marks, and by an apostrophe.

Many TSV files take `"` as it stands. The apostrophe keeps a spreadsheet from running a formula.
"""

import csv
import re
from collections.abc import Iterator
from itertools import islice, tee

from ..sources.source import Source

_NUMBER = re.compile(r"\d+")
_ID = re.compile(r'[^\s"\d]*\d[^\s"]*')
# A negative number is no formula. Text that looks guarded already gets one apostrophe more, so that
# removing one restores every text.
_FORMULA = re.compile(r"'*(?!-[0-9]+([.,][0-9]+)?\Z)(\s*[-=+@＝＋－＠]|[\t\r])")


def uses_quoting(source: Source) -> bool:
    """Whether quotation marks enclose cells. A file that reads as well either way is refused.

    A stray mark at the start of a cell, and another at the end of a later one, make valid CSV in
    which the rows between them are one cell.
    """
    if not source.contains('"'):
        return False
    width, doubtful_line, is_proven = 0, None, False
    try:
        for line, cells, lines in _quoted_rows(source):
            width = width if width > 1 else len(cells)  # A title has one cell.
            if len(lines) == 1:
                is_proven |= len(cells) == width and _has_doubled_mark(cells, lines)
                continue
            # A mark that is alone in its cell seems to open a cell that starts with a tab.
            if any(cell[:1] == "\t" and "\n" in cell for cell in cells):
                return False
            rows = [each.rstrip("\r\n").split("\t") for each in lines if each.strip()]
            if width == 1 or any(len(row) != width for row in rows):
                is_proven |= width > 1
            elif len(cells) != width or _each_has_an_id(rows):
                return False
            elif _has_doubled_mark(cells, lines) or _only_the_first_has_an_id(rows):
                is_proven = True
            else:
                doubtful_line = doubtful_line or line
    except csv.Error:
        return False
    if doubtful_line and not is_proven:
        raise source.error(
            doubtful_line,
            "a quotation mark opens a cell of several lines, but each of them could be a row. If "
            'the mark is part of the text, write the cell as """like this". Otherwise save the '
            "table as CSV.",
        )
    return True


def _quoted_rows(source: Source) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each row as CSV has it: the number of its first line, its cells and its lines."""
    with source.open_lines(newline="") as stream:
        parsed, lines = tee(stream)
        reader, done = csv.reader(parsed, delimiter="\t", strict=True), 0
        for cells in reader:
            yield done + 1, cells, list(islice(lines, reader.line_num - done))
            done = reader.line_num


def _has_doubled_mark(cells: list[str], lines: list[str]) -> bool:
    written = "".join(lines)
    return '""' in written and any(
        '"' in cell and '"{}"'.format(cell.replace('"', '""')) in written for cell in cells
    )


def _each_has_an_id(rows: list[list[str]]) -> bool:
    """Whether a column has cells such as n1, n2 and n3, which differ only in their numbers."""
    return any(
        _ID.fullmatch(column[0]) and len({_NUMBER.sub("0", cell) for cell in column}) == 1
        for column in zip(*rows, strict=True)
    )


def _only_the_first_has_an_id(rows: list[list[str]]) -> bool:
    first, *others = (row[0] for row in rows)
    return bool(_ID.fullmatch(first)) and not all(map(_ID.fullmatch, others))


def needs_guard(text: str) -> bool:
    """Whether a text must be written after an apostrophe."""
    return bool(_FORMULA.match(text))


def unguarded(cell: object) -> str:
    """A cell as text, without such an apostrophe."""
    text = str(cell)
    return text.removeprefix("'") if needs_guard(text) else text
