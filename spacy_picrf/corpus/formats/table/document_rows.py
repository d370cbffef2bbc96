"""The layout with a row for each document, whose cells hold its spans, or tokens and tags."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ....records.record import Record
from ....support.errors import CorpusError, excerpt
from ...options import ReadOptions, ReadState
from ...rows import names
from ...rows.cells import Cell, cell_text, looks_like_literal, parse_literal
from ...rows.fields import Fields
from ...rows.names import columns_among, columns_by_rank, first_column
from ...rows.table import Table
from ...spans.draft import Draft
from ...spans.tags import is_tag
from ...summary import Summary
from ..conll.columns import Column, word_column
from ..json_rows import read_rows

_BETWEEN_TAGS = re.compile(r"[,\s]+")


Reader = Callable[[ReadState], Iterator[Draft | Record]]


def by_cells(table: Table, options: ReadOptions) -> Reader | None:
    """Recognise a column whose cells are lists of spans or of tags."""
    return partial(_read, table) if _has_spans(table) or _tag_columns(table) else None


def by_option(table: Table, options: ReadOptions) -> Reader | None:
    """Take the user's word that a column has the spans, though the first rows show none."""
    return partial(_read, table) if "spans" in options.fields else None


def _read(table: Table, state: ReadState) -> Iterator[Draft | Record]:
    """Yield a document for each annotated row."""
    given = {
        role: table.find(name)
        for role, name in state.options.fields.items()
        if role in ("text", "id", "spans")
    }
    tags = _tag_columns(table)
    if not tags or given.get("spans", tags[0]) not in tags or _has_both(table, tags, state):
        return read_rows(_span_rows(table, state.summary), table.source, state)
    if "label" in state.options.fields:
        given["spans"] = table.find(state.options.fields["label"])
    if state.group in table.names:
        given["group"] = table.find(state.group)
    rows = _token_rows(table, tags, given, state.summary)
    # These rows have the usual keys, whatever the user calls the columns.
    options = ReadOptions(tag_names=state.use("tag_names"))
    group = "group" if "group" in given else None
    return read_rows(rows, table.source, ReadState(options, state.summary, group))


def _has_spans(table: Table) -> bool:
    return any(_has_span(parse_literal(cell), depth=6) for row in table.sample for cell in row)


def _has_both(table: Table, tags: list[int], state: ReadState) -> bool:
    """Whether the rows have a text with spans beside lists of tags, so that JSON's rule chooses."""
    are_lists = any(looks_like_literal(row[tags[0]]) for row in table.sample)
    return not state.options.fields and "text" in table.names and are_lists and _has_spans(table)


def _span_rows(table: Table, summary: Summary) -> Iterator[Fields]:
    columns = [[row[i] for row in table.sample if row[i] != ""] for i in range(len(table.names))]
    # A text may open with a bracket too, so the whole column decides.
    literal = [2 * sum(parse_literal(c) is not None for c in each) >= len(each) for each in columns]
    for line, cells in table.rows(summary):
        row = Fields({}, table.source, line, line)
        for name, cell, is_literal in zip(table.names, cells, literal, strict=True):
            if cell != "":
                parse = is_literal and looks_like_literal(cell)
                row.values[name] = _parse(cell, name, row) if parse else cell
        yield row


def _token_rows(
    table: Table, candidates: list[int], given: dict[str, int], summary: Summary
) -> Iterator[Fields]:
    tags = given["spans"] if "spans" in given else _choose_tags(table, candidates)
    tokens = given["text"] if "text" in given else _choose_tokens(table, tags)
    ids = given.get("id", first_column(table.names, names.ID_COLUMN))
    annotator = first_column(table.names, names.ROW_ANNOTATOR)
    for line, cells in table.rows(summary):
        row = Fields({}, table.source, line, line)
        if cells[tags] != "":
            row.values = {"tokens": _words(cells[tokens]), "ner_tags": _tags(cells[tags])}
        if ids is not None and cells[ids] != "":
            row.values["id"] = cells[ids]
        if annotator is not None:
            row.values["annotator"] = cells[annotator]
        if "group" in given:
            row.values["group"] = cells[given["group"]]
        yield row


def _parse(cell: Cell, name: str, row: Fields) -> Any:
    value = parse_literal(cell)
    if value is None:
        raise row.error(
            f"{excerpt(str(cell))} in column {name!r} is neither JSON nor a Python list. "
            "Correct it. If a spreadsheet cut it short, export the table again."
        )
    return value


def _has_span(value: Any, depth: int) -> bool:
    """Whether a value holds, at some level, two whole numbers beside a label."""
    if not isinstance(value, list | dict) or not depth:
        return False
    items = list(value.values() if isinstance(value, dict) else value)
    numbers = sum(type(item) is int for item in items)
    if numbers >= 2 and any(isinstance(item, str | list) for item in items):
        return True
    return any(_has_span(item, depth - 1) for item in items)


def _words(cell: Cell) -> list[Any]:
    value = parse_literal(cell)
    return value if isinstance(value, list) else cell_text(cell).split()


def _tags(cell: Cell) -> list[Any]:
    value = parse_literal(cell)
    return value if isinstance(value, list) else _BETWEEN_TAGS.split(cell_text(cell).strip())


def _as_column(index: int, lists: list[list[Any]]) -> Column:
    return Column(index, [list(map(str, items)) for items in lists])


def _tag_columns(table: Table) -> list[int]:
    """The columns whose cells are lists of tags, or of numbers under a name for tags."""
    titled = columns_among(table.names, names.TAG_LIST_COLUMN)
    found = []
    for index in range(len(table.names)):
        lists = [_tags(row[index]) for row in table.sample if row[index] != ""]
        items = [item for items in lists for item in items]
        if 2 * sum(len(items) > 1 for items in lists) <= len(lists):
            continue
        are_tags = sum(isinstance(item, str) and is_tag(item) for item in items) > 0.9 * len(items)
        are_numbers = index in titled and all(type(item) is int for item in items)
        if (are_tags or are_numbers) and _token_columns(table, index):
            found.append(index)
    return found


def _token_columns(table: Table, tags: int) -> list[Column]:
    """The columns that mostly have a word for each of these tags."""
    rows = [row for row in table.sample if row[tags] != ""]
    lengths = [len(_tags(row[tags])) for row in rows]
    columns = (
        _as_column(index, [_words(row[index]) for row in rows])
        for index in range(len(table.names))
        if index != tags
    )
    return [
        column
        for column in columns
        if 2 * sum(len(b) == n for b, n in zip(column.blocks, lengths, strict=True)) > len(rows)
    ]


def _choose_tokens(table: Table, tags: int) -> int:
    columns = _token_columns(table, tags)
    titled = columns_among(table.names, names.WORD_LIST_COLUMN)
    columns = [column for column in columns if column.index in titled] or columns
    if not columns or (column := word_column(columns)).instead_of_words:
        raise CorpusError(
            f"{table.source.path}: no column has a token for each tag of {table.names[tags]!r}. "
            "Export the tokens too, or name their column, such as fields={'text': 'tokens'}."
        )
    return column.index


def _choose_tags(table: Table, candidates: list[int]) -> int:
    for titled in columns_by_rank(table.names, names.TAG_LIST_COLUMN):
        candidates = [index for index in candidates if index in titled] or candidates
    columns = [_as_column(i, [_tags(row[i]) for row in table.sample]) for i in candidates]
    candidates = [c.index for c in columns if not c.has_chunks] or candidates
    if len(candidates) > 1:
        choices = " or ".join(f"fields={{'label': {table.names[i]!r}}}" for i in candidates)
        raise CorpusError(f"{table.source.path}: several columns hold tags. Pass {choices}.")
    return candidates[0]
