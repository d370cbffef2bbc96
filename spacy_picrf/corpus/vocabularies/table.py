"""A table with columns of terms, and perhaps one of classes."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from ...features.sources import Term, VocabularyFile
from ...support.errors import excerpt
from ..rows import names
from ..rows.cells import Row, cell_text, is_filled, without_faults
from ..rows.containers import container_of
from ..rows.delimited import find_delimiter
from ..rows.names import columns_among, columns_called, is_among, plain_title
from ..sources.source import Source, unpacked_name
from .lists import Notes

_SAMPLE_ROWS = 200
MAX_CLASSES = 250
_IDENTIFIER = re.compile(r"[\d.]+|[A-Za-z]+[:_]\d+|[A-Z]{1,2}\d{5,}|https?://\S+")


class Columns(NamedTuple):
    """The places of the columns to read, from 0."""

    terms: list[int]
    category: int | None
    has_header: bool
    description: str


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
    if all(map(_is_known_header, lines[0].split(delimiter))):
        return True
    # A comma in a term has a space after it, or stands between locants, as in 2,4-D or N,N-X.
    divides = re.compile(rf"{re.escape(delimiter)}(?!\s|(\d+|[A-Z])'?[-,])")
    return len(lines) > 1 and all(map(divides.search, lines))


def read(source: Source, file: VocabularyFile, notes: Notes) -> Iterator[Term]:
    """Yield each row's terms with its class. Bars divide a cell into several terms."""
    rows: Iterator[Any] = container_of(source).read(source, None)
    sample = list(islice((Row(*row) for row in rows if is_filled(row[1])), _SAMPLE_ROWS))
    if not sample:
        return
    columns = _find_columns(
        [Row(line, without_faults(cells)) for line, cells in sample], source, file
    )
    notes.format = columns.description
    width, at_terms, at_class = len(sample[0].cells), columns.terms, columns.category
    least = 1 + max(at_terms[0], at_class or 0)
    classes: dict[str, str] = {}
    for line, cells in chain(sample[1:] if columns.has_header else sample, rows):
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
        written = "" if at_class is None else cell_text(cells[at_class])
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
            if type(cell) is str and "|" not in cell:
                yield cell, category
            else:
                for term in cell_text(cell).split("|") if isinstance(cell, str) else cell:
                    yield str(term or ""), category
        if not cells[at_terms[0]] and not any(cells[at] for at in at_terms) and is_filled(cells):
            notes.left_out["rows without a term"] += 1


def _is_known_header(cell: str) -> bool:
    """Whether tables of terms commonly have a column of this name."""
    return is_among(
        plain_title(cell), (*names.TERM_COLUMN, *names.CLASS_COLUMN, "id", "code", "cui")
    )


def _find_columns(sample: Sequence[Row], source: Source, file: VocabularyFile) -> Columns:
    """The columns that the options name, or else those that the header and the cells suggest."""
    first = [str(cell).strip() for cell in sample[0].cells]
    titles = [*map(plain_title, first)]

    def cells(at: int) -> list[str]:
        return [str(row.cells[at]) for row in sample[1:] if at < len(row.cells) and row.cells[at]]

    def named(name: str) -> int:
        if found := columns_called(first, name):
            return found[0]
        if name.isdecimal() and 1 <= int(name) <= len(first):
            return int(name) - 1
        fault = f"there is no column {name!r}. Choose among {', '.join(map(excerpt, first))}"
        raise source.error(sample[0].line, f"{fault}, or give a number from 1.")

    category = named(file.category) if file.category else None
    if file.term is not None:
        terms = [named(file.term)]
    elif len(first) == 1:
        terms = [0]
    else:
        terms = sorted(columns_among(first, names.TERM_COLUMN))
        # An ontology's export calls a term's name its label, and a ruler calls its class that.
        if "label" in titles:
            at = titles.index("label")
            is_alone = not terms or all(titles[each].startswith("synonym") for each in terms)
            are_distinct = len(set(cells(at))) > 0.9 * len(cells(at))
            terms += [at] if is_alone and are_distinct else []
        terms = [at for at in terms if at != category and not _are_identifiers(cells(at))]
    if not terms:
        raise source.error(
            sample[0].line,
            f"no column of terms was found among {', '.join(map(excerpt, first))}. Name it by "
            f"its header or its number, as in {file.path},term=1,category=2",
        )
    if file.category is None:
        category = next(
            (at for at in columns_among(first, names.CLASS_COLUMN) if at not in terms), None
        )
    by_header = any(name and not name.isdecimal() for name in (file.term, file.category))
    has_header = by_header or any(_is_known_header(first[at]) for at in terms)
    has_header = has_header or sum(map(_is_known_header, first)) > 1

    def title(at: int) -> str:
        return repr(first[at]) if has_header else f"column {at + 1}"

    classes = "" if category is None else f", classes in {title(category)}"
    description = f"a table (terms in {' and '.join(map(title, terms))}{classes})"
    return Columns(terms, category, has_header, description)


def _are_identifiers(cells: list[str]) -> bool:
    return bool(cells) and all(map(_IDENTIFIER.fullmatch, cells))
