"""Annotated tables, with a row for each document, for each entity or for each token."""

from collections.abc import Iterator, Mapping

from ....records.record import Record
from ....support.errors import CorpusError
from ...options import ReadState
from ...rows.containers import table_kind
from ...rows.table import Table
from ...sources.source import Source
from ...spans.draft import Draft
from .. import conll
from . import document_rows, entity_rows
from .entity_columns import find_entity_columns
from .token_rows import SheetAsCsv


def detect(source: Source) -> bool:
    """Delimited text with a row for each token is left to `conll`."""
    is_binary = table_kind(source) is not None
    if not is_binary and source.head_text.lstrip().startswith(("<", "{", "#FORMAT")):
        return False
    try:
        table = Table.glance(source)
        if document_rows.has_lists(table) or find_entity_columns(table, {}):
            return True
        return is_binary and conll.detect(SheetAsCsv(source.path))
    except CorpusError:
        return is_binary  # Reading will say what it needs, such as a sheet or a library.


def has_fields(source: Source, fields: Mapping[str, str]) -> bool:
    """Whether the file has a column that `fields` names as holding offsets or spans."""
    wanted = {name for role, name in fields.items() if role in ("start", "end", "spans")}
    try:
        return bool(wanted) and not wanted.isdisjoint(Table.glance(source).names)
    except CorpusError:
        return False


def read(source: Source, state: ReadState) -> Iterator[Draft | Record]:
    """Yield the documents, by the shape that the first rows have."""
    kind = table_kind(source)
    sheet = state.use("sheet") if kind == "excel" else None
    table = Table.open(source, sheet)
    state.use("fields")
    if not state.use("columns"):
        if document_rows.has_lists(table):
            return document_rows.read(table, state)
        if columns := find_entity_columns(table, state.options.fields):
            return entity_rows.read(table, columns, state)
        if "spans" in state.options.fields:
            return document_rows.read(table, state)
    tokens = SheetAsCsv(source.path, sheet=sheet) if kind else source
    if state.options.columns or conll.detect(tokens):
        return conll.read(tokens, state)
    raise CorpusError(
        f"{source.path}: this appears to be a table without annotation: none of the columns "
        f"{', '.join(map(repr, table.names[:20]))} holds tags, spans or offsets. Name them, such "
        "as fields={'start': 'from', 'end': 'to'} or fields={'spans': 'ner'}."
    )
