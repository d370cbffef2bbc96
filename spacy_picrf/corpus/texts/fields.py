"""Taking the text, the id and the fields to keep from rows of a table or of JSON."""

import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import chain, islice
from typing import Any

from ...records.record import Record
from ...support.errors import CorpusError, CorpusWarning, excerpt
from ..rows.cells import (
    MAX_TITLE_ROWS,
    Cell,
    cell_text,
    count_title_rows,
    is_filled,
    without_faults,
)
from ..rows.containers import stream_table
from ..rows.fields import ABSENT, SURROGATE, look_up
from ..rows.names import ID_TO_COPY, columns_called, is_among, keys_among, plain
from ..sources.source import Source
from ..writers.jsonl import IntegerId
from ..writers.rows import as_text

_LOOKS_LIKE_ID = re.compile(r"(^|[\W_])(id|Id|ID)$|[a-z](Id|ID)$|^(?i:pmid|docid|uuid|uid)$")
_MAX_NAMES_SHOWN = 20


class InputFormat(str, Enum):
    """What makes one document: a file, a line, a JSON line, an array's item, or a table's row."""

    text = "text"
    lines = "lines"
    jsonl = "jsonl"
    json = "json"
    table = "table"


@dataclass(frozen=True)
class TextOptions:
    """How to read texts to tag. None leaves a choice to the reader.

    text, id, keep: The names of the columns or JSON fields to take.
    """

    format: InputFormat | None = None
    encoding: str | None = None
    sheet: str | None = None
    text: str | None = None
    id: str | None = None
    keep: tuple[str, ...] = ()

    @property
    def names_fields(self) -> bool:
        return self.text is not None or self.id is not None or bool(self.keep)

    def names_text(self, row: Sequence[Cell]) -> bool:
        """Whether a row has the name of the text's column."""
        return plain(self.text or "text") in (plain(str(cell)) for cell in row)


def names_id(row: Sequence[Cell]) -> bool:
    """Whether a row has a usual name for the column of ids."""
    return any(is_among(str(cell), ID_TO_COPY) for cell in row)


def table_records(source: Source, name: str, options: TextOptions) -> Iterator[Record]:
    """Yield a Record for each row under a table's header."""
    rows = stream_table(source, options.sheet)
    if not (top := list(islice(rows, MAX_TITLE_ROWS + 1))):
        return
    top_cells = [without_faults(row.cells) for row in top]
    n_titles = count_title_rows(top_cells, options.names_text)
    first = top[n_titles]
    header = [str(cell).strip() for cell in top_cells[n_titles]]

    def column(wanted: str, remedy: str) -> int:
        found = columns_called(header, wanted)
        if len(found) > 1:
            raise source.error(first.line, f"several columns are called {wanted!r}. Rename one.")
        if not found:
            raise source.error(
                first.line, f"the table has no column {wanted!r}, only {_listed(header)}. {remedy}"
            )
        return found[0]

    text_column = column(
        options.text or "text",
        "Name the column to tag with --text-field, or pass --from text if this is no table.",
    )
    id_name = options.id or next(map(plain, keys_among(header, ID_TO_COPY)), None)
    id_column = None if id_name is None else column(id_name, "Check --id-field.")
    if id_column is None:
        _mention_unused_ids(header, options, source)
    kept_columns = {title: column(title, "Check --keep.") for title in options.keep}
    if n_titles:
        warnings.warn(
            f"{source.place(first.line)}: this is read as the header, and what is above it as a "
            f"title ({excerpt(' '.join(map(str, top_cells[0])).strip())}).",
            CorpusWarning,
            stacklevel=2,
        )
    for line, cells in chain(top[n_titles + 1 :], rows):
        if cells == first.cells and len(cells) > 1:  # Joined files repeat the header.
            continue
        if len(cells) < len(header) or is_filled(without_faults(cells[len(header) :])):
            raise source.error(
                line,
                f"the row has {len(cells)} cells, but the header has {len(header)}. Give each "
                "column a name, and put quotation marks around a text with a delimiter or a "
                "line break in it.",
            )
        text, id = cells[text_column], "" if id_column is None else cells[id_column]
        if not (isinstance(text, str) and isinstance(id, str)):
            raise source.error(line, "the text or the id is a list or a record. Choose another.")
        kept = {
            title: cell_text(cells[at]) if isinstance(cells[at], str) else cells[at]
            for title, at in kept_columns.items()
        }
        yield Record(cell_text(text), id=cell_text(id) or numbered_id(name, line), kept=kept)


def json_records(
    rows: Iterable[tuple[int, int, Any]], source: Source, name: str, options: TextOptions
) -> Iterator[Record]:
    """Yield a Record for each JSON value, given after its line and the number for its id."""
    text_name, id_name = options.text or "text", options.id or "id"
    unseen = {*options.keep, *filter(None, [options.id])}
    row, lacked_id = None, False
    for line, number, row in rows:
        text = look_up(row, text_name) if isinstance(row, dict) else None
        if not isinstance(text, str):
            raise _no_text(row, text_name, source, line)
        id = look_up(row, id_name)
        if type(id) is int or (type(id) is float and id.is_integer()):
            id = IntegerId(int(id))
        elif id is ABSENT or id is None:
            id = numbered_id(name, number)
            if not lacked_id and options.id is None:
                _mention_unused_ids(_field_names(row), options, source)
            lacked_id = True
        elif not isinstance(id, str):
            raise source.error(line, f'"{id_name}" must be a string or an integer.')
        if unseen:
            unseen = {each for each in unseen if look_up(row, each) is ABSENT}
        record = Record(text, id=id)
        strings = id + text
        if options.keep:
            record.kept = {each: look_up(row, each, None) for each in options.keep}
            strings += as_text(record.kept)
        if not strings.isascii() and SURROGATE.search(strings):
            raise source.error(line, "half of a surrogate pair is not text. Remove its \\u escape.")
        yield record
    if unseen and row is not None:
        raise CorpusError(
            f"{source.path}: no row has the field {min(unseen)!r}. The last has "
            f"{_listed(_field_names(row))}. Check --id-field and --keep."
        )


def numbered_id(name: str, number: int) -> str:
    """The id of a document that has none: its file's name, if any, and its place there."""
    return f"{name}-{number}" if name else str(number)


def _field_names(row: dict[str, Any]) -> list[str]:
    return [
        name
        for key, value in row.items()
        for name in ([f"{key}.{inner}" for inner in value] if isinstance(value, dict) else [key])
    ]


def _no_text(row: object, name: str, source: Source, line: int) -> CorpusError:
    remedy = "Write each on one line. For plain text, pass --from text or --from lines."
    if isinstance(row, dict):
        remedy = f"This one has {_listed(_field_names(row))}. Choose a string with --text-field."
    return source.error(line, f'expected a JSON object with a "{name}" string. {remedy}')


def _mention_unused_ids(names: Iterable[str], options: TextOptions, source: Source) -> None:
    unused = [name for name in names if _LOOKS_LIKE_ID.search(name) and name not in options.keep]
    if unused:
        warnings.warn(
            f"{source.path}: the documents are numbered, and the output leaves out "
            f"{_listed(unused)}. Pass --id-field {unused[0]} to use it as the id, or "
            f"--keep {unused[0]} to copy it.",
            CorpusWarning,
            stacklevel=2,
        )


def _listed(names: Collection[str]) -> str:
    shown = [excerpt(name, 30) for name in names][:_MAX_NAMES_SHOWN]
    more = ", ..." if len(names) > len(shown) else ""
    return ", ".join(shown) + more if shown else "no field"
