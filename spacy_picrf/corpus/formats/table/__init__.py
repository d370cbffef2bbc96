"""The table of layouts: a row for each document, entity or token, from any container.

A layout is a function that is shown a Table. If it recognises the rows, it returns their reader.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from ....records.record import Record
from ....support.errors import CorpusError
from ...options import ReadOptions, ReadState
from ...rows.containers import DELIMITED, EXCEL, JSON, container_of
from ...rows.json_objects import stream_rows
from ...rows.table import Table
from ...sources.source import Source
from ...spans.draft import Draft
from .. import json_rows
from . import document_rows, entity_rows, token_rows
from .document_rows import Reader

Layout = Callable[[Table, ReadOptions], Reader | None]

# The first to recognise a table reads it.
LAYOUTS: list[Layout] = [
    document_rows.by_cells,
    entity_rows.by_offsets,
    document_rows.by_option,
    token_rows.by_tags,
]


def detect(source: Source) -> bool:
    container, layouts = container_of(source), LAYOUTS
    if container is DELIMITED:
        if source.head_text.lstrip().startswith(("<", "{", "#FORMAT")):
            return False
        layouts = [each for each in LAYOUTS if each is not token_rows.by_tags]  # It is `conll`.
    try:
        if container is JSON and not json_rows.is_flat(source, {}):
            return False
        return _find_reader(Table.glance(source), ReadOptions(), layouts) is not None
    except CorpusError:
        return container.is_binary  # Reading will say what it needs, such as a sheet or a library.


def has_fields(source: Source, fields: Mapping[str, str]) -> bool:
    """Whether the file has a column that `fields` names as holding offsets or spans."""
    wanted = {name for role, name in fields.items() if role in ("start", "end", "spans")}
    try:
        return bool(wanted) and not wanted.isdisjoint(Table.glance(source).names)
    except CorpusError:
        return False


def read(source: Source, state: ReadState) -> Iterator[Draft | Record]:
    """Yield the documents, by the layout that the first rows have."""
    table = Table.open(source, state.use("sheet") if container_of(source) is EXCEL else None)
    if reader := _choose_reader(table, state):
        return reader(state)
    raise CorpusError(
        f"{source.path}: this appears to be a table without annotation: none of the columns "
        f"{', '.join(map(repr, table.names[:20]))} holds tags, spans or offsets. Name them, such "
        "as fields={'start': 'from', 'end': 'to'} or fields={'spans': 'ner'}."
    )


def read_json(source: Source, state: ReadState) -> Iterator[Draft | Record]:
    """Yield the documents of JSON: as a table's if its objects are flat, or else by their shape."""
    if container_of(source) is JSON and json_rows.is_flat(source, state.options.fields):
        table = Table.open(source)
        if table.sample and (reader := _choose_reader(table, state)):
            return reader(state)
    return json_rows.read_rows(stream_rows(source), source, state)


def _choose_reader(table: Table, state: ReadState) -> Reader | None:
    state.use("fields")
    layouts = [token_rows.by_tags] if state.use("columns") else LAYOUTS
    return _find_reader(table, state.options, layouts)


def _find_reader(table: Table, options: ReadOptions, layouts: Sequence[Layout]) -> Reader | None:
    return next(filter(None, (layout(table, options) for layout in layouts)), None)
