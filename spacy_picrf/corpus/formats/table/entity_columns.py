"""Finding the columns of a table that has a row for each entity."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ....records.record import Range
from ...rows.cells import Cell
from ...rows.csv_escaping import unguarded
from ...rows.names import ROW_ANNOTATOR, plain
from ...rows.table import Table
from ..conll.columns import Column
from ..conll.layout import DOCUMENT_KIN, named

_AROUND = "(entity|ent|span|mention|char|character|offset|pos|position|index|idx|annotation)*"
_START_NAMES = re.compile(rf"{_AROUND}(start|begin|from|ini){_AROUND}|off0")
_END_NAMES = re.compile(rf"{_AROUND}(end|stop|to|fin){_AROUND}|off1")
_RANGE_NAMES = re.compile(r"(char|character)?(span|offset|position|range|location)s?")
_QUOTE_NAMES = re.compile(r"(entity|span|mention|covered)text|mention|extraction|quote|surface")
# Best first.
_LABEL_NAMES = (
    re.compile(r"(entity|ent|span|mention|ner|annotation)?labels?"),
    re.compile(r"(entity|ent|span|mention|ner|annotation|semantic)(type|class|category|group|tag)"),
    re.compile(r"type|class|category|tag"),
)
_ID_NAMES = (re.compile("pmid|pmcid"), *DOCUMENT_KIN, re.compile(r"(sent|sentence)?id|name"))

_OFFSET = re.compile(r"\s*(\d{1,15})(?:\.0)?\s*")
_PAIR = r"[\[(]*\s*\d{1,15}(?:\s*[-:,]\s*|\s+)\d{1,15}\s*[\])]*"
_RANGES = re.compile(rf"{_PAIR}(?:\s*[,;|]\s*{_PAIR})*")
_INSIDE_WORD = re.compile("[A-Za-z]{2}")


@dataclass
class EntityColumns:
    """Which column has what, counted from 0.

    offsets: The columns of the start and the end, or one column of ranges such as "0-9".
    labels: The columns that could equally hold the label.
    ids: The columns that could name the document, best first.
    part: A column that says whether the offsets count in the title (T) or the abstract (A).
    annotator: A column that says who marked the entity.
    inclusive: An end is the offset of the last character.
    """

    offsets: tuple[int, ...]
    quote: int | None = None
    text: int | None = None
    labels: list[int] = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    part: int | None = None
    annotator: int | None = None
    inclusive: bool = False

    def ranges(self, cells: Sequence[Cell]) -> list[Range] | None:
        """A row's ranges, or None if its cells do not give any."""
        values = [str(cells[column]).strip() for column in self.offsets]
        if len(values) == 1:
            numbers = re.findall(r"\d+", values[0]) if _RANGES.fullmatch(values[0]) else []
        else:
            numbers = [match[1] for match in map(_OFFSET.fullmatch, values) if match]
        pairs = zip(numbers[::2], numbers[1::2], strict=False)
        return [(int(start), int(end) + self.inclusive) for start, end in pairs] or None


def id_columns(names: Sequence[str]) -> list[int]:
    """The columns whose names suggest a document's id, best first."""
    return [column for pattern in _ID_NAMES for column in named(names, pattern)]


def annotator_column(names: Sequence[str]) -> int | None:
    return next((i for i, name in enumerate(names) if plain(name) in ROW_ANNOTATOR), None)


def find_entity_columns(table: Table, fields: Mapping[str, str]) -> EntityColumns | None:
    """Each column's role, by `fields`, the header and the cells. None if there are no offsets."""
    given = {role: table.find(name) for role, name in fields.items()}
    found = _find_offsets(table, given)
    if found is None or (not given.keys() & {"start", "spans"} and _has_token_tags(table)):
        return None
    names = table.names
    labels = next(filter(None, (named(names, pattern) for pattern in _LABEL_NAMES)), [])
    labels = [given["label"]] if "label" in given else labels
    ids = [given["id"]] if "id" in given else id_columns(names)
    found.annotator = annotator_column(names)

    def free() -> list[int]:
        taken = {*found.offsets, *labels, *given.values(), found.quote, found.text, found.part}
        return [column for column in range(len(names)) if column not in taken]

    quotes = [given["quote"]] if "quote" in given else [c for c in free() if c not in ids] + ids
    found.quote, found.inclusive = _find_quote(table, found, quotes)
    if found.quote is None:
        found.quote = given.get("quote", next(iter(named(names, _QUOTE_NAMES)), None))
    found.text = given.get("text", next((c for c in free() if _has_texts(table, found, c)), None))
    if found.text is None and found.quote is None:
        inclusive = replace(found, inclusive=True)
        found.text = next((c for c in free() if _has_texts(table, inclusive, c)), None)
        found.inclusive = found.text is not None
    found.part = next((c for c in free() if set(table.column(c)) <= {"T", "A"}), None)
    ids = [column for column in ids if column in free() or "id" in given]
    rest = [column for column in free() if column not in ids]
    found.ids = ids or (rest[:1] if found.text is None else [])
    found.labels = labels or [c for c in rest if c not in found.ids and _has_labels(table, c)]
    return found


def _find_offsets(table: Table, given: Mapping[str, int]) -> EntityColumns | None:
    """Offsets under a telling name, or else those that some column's lengths bear out."""
    starts = [given["start"]] if "start" in given else named(table.names, _START_NAMES)
    ends = [given["end"]] if "end" in given else named(table.names, _END_NAMES)
    if "start" in given and "end" in given:
        return EntityColumns((starts[0], ends[0]))
    columns = range(len(table.names))
    singles = [given["spans"]] if "spans" in given else named(table.names, _RANGE_NAMES)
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
        if _find_quote(table, found, quotes)[0] is not None:
            return found
    return next((found for found in usable if found.offsets in titled), None)


def _mostly(
    table: Table, found: EntityColumns, test: Callable[[list[Range], list[Cell]], bool]
) -> bool:
    results = [test(ranges, row) for row in table.sample if (ranges := found.ranges(row))]
    return sum(results) > 0.6 * len(results)


def _find_quote(table: Table, found: EntityColumns, columns: list[int]) -> tuple[int | None, bool]:
    """The column whose cells are as long as the ranges, and whether that needs inclusive ends."""
    rows = [(ranges, row) for row in table.sample if (ranges := found.ranges(row))]
    fits = {
        (column, inclusive): sum(
            len(unguarded(row[column])) == sum(e - s + inclusive + 1 for s, e in ranges) - 1
            for ranges, row in rows
        )
        for inclusive in (False, True)
        for column in columns
        if any(letter.isalpha() for cell in table.column(column) for letter in cell)
    }
    best = max(fits, key=fits.__getitem__, default=None)
    return best if best and fits[best] > 0.6 * len(rows) else (None, False)


def _has_texts(table: Table, found: EntityColumns, column: int) -> bool:
    def holds(ranges: list[Range], row: list[Cell]) -> bool:
        quote = "" if found.quote is None else unguarded(row[found.quote])
        # A text may be given on its first row only.
        return row[column] == "" or bears_out(unguarded(row[column]), ranges, quote)

    cells = table.column(column)
    is_prose = any(" " in cell.strip() or not cell.isascii() for cell in cells)
    return is_prose and bool(cells[0]) and _mostly(table, found, holds)


def bears_out(text: str, ranges: list[Range], quote: str) -> bool:
    """Whether a text has the quote about there or, without one, whole words at these offsets."""
    start, end = ranges[0]
    if not quote.strip():
        edges = (text[max(0, edge - 1) : edge + 1] for edge in (start, end))
        return ranges[-1][1] <= len(text) and not any(map(_INSIDE_WORD.fullmatch, edges))
    slack = 2 + text.count("\n", 0, start)
    return quote.split()[0] in text[max(0, start - slack) : end + slack] and text != quote


def _has_labels(table: Table, column: int) -> bool:
    cells = list(filter(None, table.column(column)))
    return any(cell[0].isalpha() and not any(map(str.isdigit, cell)) for cell in cells)


def _has_token_tags(table: Table) -> bool:
    """Whether the rows are tokens, which can have offsets too."""
    columns = (Column(index, [table.column(index)]) for index in range(len(table.names)))
    return any(
        column.has_tags and any(cell in "Oo" or cell[:2] in ("B-", "I-") for cell in column.filled)
        for column in columns
    )
