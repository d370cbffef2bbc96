"""Taking the text, the id and the fields to keep from rows of a table or of JSON."""

import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from .errors import CorpusError, CorpusWarning, excerpt
from .record import Record
from .source import Source
from .tables import stream_table
from .writers.jsonl import IntegerId
from .writers.rows import as_text

# In order of preference. A patient's id is none of these: it is copied only when asked for.
_ID_COLUMNS = ("id", "noteid", "docid", "documentid", "reportid", "textid", "pmid")
_LOOKS_LIKE_ID = re.compile(r"(^|[\W_])(id|Id|ID)$|[a-z](Id|ID)$|^(?i:pmid|docid|uuid|uid)$")
_OUTPUT_FIELDS = ("id", "text", "start", "end", "label", "confidence", "spans")
_SURROGATE = re.compile("[\ud800-\udfff]")
_MAX_NAMES_SHOWN = 20
_ABSENT = object()


@dataclass(frozen=True)
class TextFields:
    """The names of the columns or JSON fields to take. None leaves the choice to the reader."""

    text: str | None = None
    id: str | None = None
    keep: tuple[str, ...] = ()

    @property
    def kept_names(self) -> list[str]:
        """What the kept fields are called in the output, which has fields of its own."""
        names: list[str] = []
        for name in self.keep:
            while name in _OUTPUT_FIELDS or name in names:
                name = f"input_{name}"
            names.append(name)
        return names


def table_records(
    source: Source, name: str, fields: TextFields, sheet: str | None
) -> Iterator[Record]:
    """Yield a Record for each row under a table's header."""
    rows = stream_table(source, sheet)
    if (first := next(rows, None)) is None:
        return
    header = [str(cell).strip() for cell in first.cells]

    def column(wanted: str, remedy: str) -> int:
        found = [i for i, title in enumerate(header) if title == wanted] or [
            i for i, title in enumerate(header) if _plain(title) == _plain(wanted)
        ]
        if len(found) > 1:
            raise source.error(first.line, f"several columns are called {wanted!r}. Rename one.")
        if not found:
            raise source.error(
                first.line, f"the table has no column {wanted!r}, only {_listed(header)}. {remedy}"
            )
        return found[0]

    text_column = column(
        fields.text or "text",
        "Name the column to tag with --text-field, or pass --from text if this is no table.",
    )
    plain_header = set(map(_plain, header))
    id_name = fields.id or next((each for each in _ID_COLUMNS if each in plain_header), None)
    id_column = None if id_name is None else column(id_name, "Check --id-field.")
    if id_column is None:
        _mention_unused_ids(header, fields, source)
    kept_columns = {
        new: column(old, "Check --keep.")
        for new, old in zip(fields.kept_names, fields.keep, strict=True)
    }
    for line, cells in rows:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise source.error(
                line,
                f"the row has {len(cells)} cells, but the header has {len(header)}. Give each "
                "column a name, and put quotation marks around a text with a delimiter or a "
                "line break in it.",
            )
        text, id = cells[text_column], "" if id_column is None else cells[id_column]
        if not (isinstance(text, str) and isinstance(id, str)):
            raise source.error(line, "the text or the id is a list or a record. Choose another.")
        kept = {new: cells[index] for new, index in kept_columns.items()}
        yield Record(text, id=id or numbered_id(name, line), kept=kept)


def json_records(
    rows: Iterable[tuple[int, int, Any]], source: Source, name: str, fields: TextFields
) -> Iterator[Record]:
    """Yield a Record for each JSON value, given after its line and the number for its id."""
    text_name, id_name = fields.text or "text", fields.id or "id"
    kept_names = dict(zip(fields.kept_names, fields.keep, strict=True))
    unseen = {*fields.keep, *filter(None, [fields.id])}
    row, lacked_id = None, False
    for line, number, row in rows:
        text = look_up(row, text_name) if isinstance(row, dict) else None
        if not isinstance(text, str):
            raise _no_text(row, text_name, source, line)
        id = look_up(row, id_name)
        if type(id) is int or (type(id) is float and id.is_integer()):
            id = IntegerId(int(id))
        elif id is _ABSENT or id is None:
            id = numbered_id(name, number)
            if not lacked_id and fields.id is None:
                _mention_unused_ids(_field_names(row), fields, source)
            lacked_id = True
        elif not isinstance(id, str):
            raise source.error(line, f'"{id_name}" must be a string or an integer.')
        if unseen:
            unseen = {each for each in unseen if look_up(row, each) is _ABSENT}
        record = Record(text, id=id)
        strings = id + text
        if kept_names:
            record.kept = {new: look_up(row, old, None) for new, old in kept_names.items()}
            strings += as_text(record.kept)
        if not strings.isascii() and _SURROGATE.search(strings):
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


def look_up(row: dict[str, Any], name: str, default: Any = _ABSENT) -> Any:
    """A field by its name or its dotted path, in the row or in a Label Studio task's data."""
    if name in row:
        return row[name]
    for path in (name.split("."), ["data", name]):
        value: Any = row
        for key in path:
            value = value.get(key, _ABSENT) if isinstance(value, dict) else _ABSENT
        if value is not _ABSENT:
            return value
    return default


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


def _mention_unused_ids(names: Iterable[str], fields: TextFields, source: Source) -> None:
    unused = [name for name in names if _LOOKS_LIKE_ID.search(name) and name not in fields.keep]
    if unused:
        warnings.warn(
            f"{source.path}: the documents are numbered, and the output leaves out "
            f"{_listed(unused)}. Pass --id-field {unused[0]} to use it as the id, or "
            f"--keep {unused[0]} to copy it.",
            CorpusWarning,
            stacklevel=2,
        )


def _plain(name: str) -> str:
    return re.sub("[ _-]", "", name).casefold()


def _listed(names: Collection[str]) -> str:
    shown = [excerpt(name, 30) for name in names][:_MAX_NAMES_SHOWN]
    return ", ".join(shown + ["..."] * (len(names) > len(shown))) or "no field"
