"""Finding the columns of a table that has a row for each entity."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from ....records.record import Range
from ...rows import names
from ...rows.cells import Cell, cell_text
from ...rows.csv_escaping import unguarded
from ...rows.names import columns_among, columns_by_rank, first_column
from ...rows.table import Table
from ...spans.offsets import is_inside_word, quote_length
from .token_rows import has_token_tags

_OFFSET = re.compile(r"\s*(\d{1,15})(?:\.0)?\s*")
_PAIR = r"[\[(]*\s*\d{1,15}(?:\s*[-:,]\s*|\s+)\d{1,15}\s*[\])]*"
_RANGES = re.compile(rf"{_PAIR}(?:\s*[,;|]\s*{_PAIR})*")
_MOST = 0.6  # the share of rows that must bear a guess out
# What an end may lack. Once the columns are found, `Ends` decides which it is.
_END_EXTRAS = (0, 1)


@dataclass
class EntityColumns:
    """Which column has what, counted from 0.

    offsets: The columns of the start and the end, or one column of ranges such as "0-9".
    labels: The columns that could equally hold the label.
    ids: The columns that could name the document, best first.
    part: A column that says whether the offsets count in the title (T) or the abstract (A).
    annotator: A column that says who marked the entity.
    """

    offsets: tuple[int, ...]
    quote: int | None = None
    text: int | None = None
    labels: list[int] = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    part: int | None = None
    annotator: int | None = None

    def ranges(self, cells: Sequence[Cell]) -> list[Range] | None:
        """A row's ranges, or None if its cells do not give any."""
        values = [cell_text(cells[column]).strip() for column in self.offsets]
        if len(values) == 1:
            numbers = re.findall(r"\d+", values[0]) if _RANGES.fullmatch(values[0]) else []
        else:
            numbers = [match[1] for match in map(_OFFSET.fullmatch, values) if match]
        pairs = zip(numbers[::2], numbers[1::2], strict=False)
        return [(int(start), int(end)) for start, end in pairs] or None


def find_entity_columns(table: Table, fields: Mapping[str, str]) -> EntityColumns | None:
    """Each column's role, by `fields`, the header and the cells. None if there are no offsets."""
    given = {role: table.find(name) for role, name in fields.items()}
    found = _find_offsets(table, given)
    if found is None or (not given.keys() & {"start", "spans"} and has_token_tags(table)):
        return None
    header = table.names
    labels = next(iter(columns_by_rank(header, names.LABEL_COLUMN)), [])
    labels = [given["label"]] if "label" in given else labels
    ids = [given["id"]] if "id" in given else columns_among(header, names.ID_COLUMN)
    found.annotator = first_column(header, names.ROW_ANNOTATOR)

    def free() -> list[int]:
        taken = {*found.offsets, *labels, *given.values(), found.quote, found.text, found.part}
        return [column for column in range(len(header)) if column not in taken]

    quotes = [given["quote"]] if "quote" in given else [c for c in free() if c not in ids] + ids
    found.quote = _find_quote(table, found, quotes)
    if found.quote is None:
        found.quote = given.get("quote", first_column(header, names.QUOTE_COLUMN))
    found.text = given["text"] if "text" in given else _find_text(table, found, free())
    found.part = next((c for c in free() if set(table.column(c)) <= {"T", "A"}), None)
    ids = [column for column in ids if column in free() or "id" in given]
    rest = [column for column in free() if column not in ids]
    found.ids = ids or (rest[:1] if found.text is None else [])
    found.labels = labels or [c for c in rest if c not in found.ids and _has_labels(table, c)]
    return found


def _find_offsets(table: Table, given: Mapping[str, int]) -> EntityColumns | None:
    """Offsets under a telling name, or else those that some column's lengths bear out."""
    titled_as = partial(columns_among, table.names)
    starts = [given["start"]] if "start" in given else titled_as(names.START_COLUMN)
    ends = [given["end"]] if "end" in given else titled_as(names.END_COLUMN)
    if "start" in given and "end" in given:
        return EntityColumns((starts[0], ends[0]))
    columns = range(len(table.names))
    singles = [given["spans"]] if "spans" in given else titled_as(names.POSITION_COLUMN)
    titled: list[tuple[int, ...]] = [*zip(starts, ends, strict=False), *zip(singles)]
    others: list[tuple[int, ...]] = [*zip(columns, columns[1:], strict=False), *zip(columns)]
    usable = [
        found
        for found in map(EntityColumns, titled + others)
        if _mostly(table, found, lambda ranges, _: all(start <= end for start, end in ranges))
        and 2 * sum(bool(found.ranges(row)) for row in table.sample)
        > sum(row[found.offsets[0]] != "" for row in table.sample)
    ]
    for found in usable:
        quotes = [column for column in columns if column not in found.offsets]
        if _find_quote(table, found, quotes) is not None:
            return found
    return next((found for found in usable if found.offsets in titled), None)


def _mostly(
    table: Table, found: EntityColumns, test: Callable[[list[Range], list[Cell]], bool]
) -> bool:
    results = [test(ranges, row) for row in table.sample if (ranges := found.ranges(row))]
    return sum(results) > _MOST * len(results)


def _find_quote(table: Table, found: EntityColumns, columns: list[int]) -> int | None:
    """The column whose cells are as long as the ranges, be their ends exclusive or inclusive."""
    rows = [(ranges, row) for row in table.sample if (ranges := found.ranges(row))]
    columns = [c for c in columns if any(map(str.isalpha, "".join(table.column(c))))]
    fits = {
        (column, extra): sum(
            len(unguarded(row[column])) == quote_length(_longer(ranges, extra))
            for ranges, row in rows
        )
        for extra in _END_EXTRAS
        for column in columns
    }
    best = max(fits, key=fits.__getitem__, default=None)
    return best[0] if best and fits[best] > _MOST * len(rows) else None


def _find_text(table: Table, found: EntityColumns, columns: list[int]) -> int | None:
    """The first column of prose that bears out most rows, be their ends exclusive or inclusive."""

    def holds(column: int, extra: int, ranges: list[Range], row: list[Cell]) -> bool:
        quote = "" if found.quote is None else unguarded(row[found.quote])
        # A text may be given on its first row only.
        return row[column] == "" or bears_out(unguarded(row[column]), _longer(ranges, extra), quote)

    for extra, column in product(_END_EXTRAS, columns):
        cells = table.column(column)
        is_prose = any(" " in cell.strip() or not cell.isascii() for cell in cells)
        if is_prose and cells[0] and _mostly(table, found, partial(holds, column, extra)):
            return column
    return None


def _longer(ranges: list[Range], extra: int) -> list[Range]:
    return [(start, end + extra) for start, end in ranges]


def bears_out(text: str, ranges: list[Range], quote: str) -> bool:
    """Whether a text has the quote about there or, without one, whole words at these offsets."""
    start, end = ranges[0]
    if not quote.strip():
        cuts_word = is_inside_word(text, start) or is_inside_word(text, end)
        return ranges[-1][1] <= len(text) and not cuts_word
    slack = 2 + text.count("\n", 0, start)  # Each line break may have been counted as two.
    return quote.split()[0] in text[max(0, start - slack) : end + slack] and text != quote


def _has_labels(table: Table, column: int) -> bool:
    cells = list(filter(None, table.column(column)))
    return any(cell[0].isalpha() and not any(map(str.isdigit, cell)) for cell in cells)
