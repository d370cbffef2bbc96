"""A table with columns of terms, and perhaps one of classes."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from ...features.sources import Term, VocabularyFile
from ...support.errors import excerpt
from ..source import Source, unpacked_name
from ..tables import (
    Row,
    delimited_rows,
    find_delimiter,
    is_filled,
    stream_table,
    table_kind,
    without_faults,
)
from .columns import find_columns, is_known_header
from .file import MAX_CLASSES, Notes

_SAMPLE_ROWS = 200


def detect(source: Source) -> bool:
    """Whether the file is a table. The terms of a plain list may hold commas too."""
    if unpacked_name(source.path).suffix in (".csv", ".tsv", ".tab"):
        return True
    lines = [line.strip() for line in source.head_lines[:_SAMPLE_ROWS] if line.strip()]
    if lines and "\t" in lines[0]:
        return True
    if lines and lines[0].lower() in ("term", "terms"):
        return True
    if not lines or not (delimiter := find_delimiter(source)):
        return False
    if all(map(is_known_header, lines[0].split(delimiter))):
        return True
    # A comma in a term has a space after it, or stands between locants, as in 2,4-D or N,N-X.
    divides = re.compile(rf"{re.escape(delimiter)}(?!\s|(\d+|[A-Z])'?[-,])")
    return len(lines) > 1 and all(map(divides.search, lines))


def read(source: Source, file: VocabularyFile, notes: Notes) -> Iterator[Term]:
    """Yield each row's terms with its class. Bars divide a cell into several terms."""
    rows: Iterator[Any] = stream_table(source) if table_kind(source) else delimited_rows(source)
    sample = list(islice((Row(*row) for row in rows if is_filled(row[1])), _SAMPLE_ROWS))
    if not sample:
        return
    columns = find_columns(
        [Row(line, without_faults(cells)) for line, cells in sample], source, file
    )
    notes.format = columns.description
    width, at_terms, at_class = len(sample[0].cells), columns.terms, columns.category
    least = 1 + max(at_terms[0], at_class or 0)
    classes: dict[str, str] = {}
    for line, cells in chain(sample[columns.has_header :], rows):
        if len(cells) != width:
            if not is_filled(cells):
                continue
            if len(cells) < least or is_filled(without_faults(cells[width:])):
                raise source.error(
                    line,
                    f"the row has {len(cells)} cells, but the first has {width}. Give each row "
                    "the same columns, and quote a cell that holds the delimiter. A plain list "
                    "needs a name that ends in .txt.",
                )
            cells = cells + [""] * width
        written = "" if at_class is None else str(cells[at_class])
        category = classes.get(written)
        if category is None:
            category = classes[written] = written.strip()
            if len(classes) > MAX_CLASSES:
                raise source.error(
                    line,
                    f"{excerpt(category)} makes over {MAX_CLASSES} classes. Name a column of "
                    f"broader ones, or none, as in {file.path},category=",
                )
        for at in at_terms:
            cell = cells[at]
            if isinstance(cell, str) and "|" not in cell:
                yield str(cell), category
            else:
                for term in cell.split("|") if isinstance(cell, str) else cell:
                    yield str(term or ""), category
        if not cells[at_terms[0]] and not any(cells[at] for at in at_terms):
            notes.left_out["rows without a term"] += is_filled(cells)
