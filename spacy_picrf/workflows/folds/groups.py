"""Which group, such as a patient, each document belongs to."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from spacy.tokens import Doc
from spacy.training import Example

from ...corpus import Reading
from ...corpus.rows.fields import group_names
from ...records import Record
from ...text.gold import record_of
from ..pipelines.loading import stream_records

GoldItem = Doc | Example | Record
GoldData = Iterable[GoldItem]
# A field's name or a pattern for the ids, a function of a document, or each document's value.
Group = str | Callable[[Any], Hashable] | Iterable[Hashable] | None


def read_grouped(data: GoldData, group: Group = None) -> tuple[list[Record], list[Hashable] | None]:
    """Gold data as Records, and each one's group."""
    items, groups = with_groups(data, group)
    return [as_record(item) for item in items], groups


def as_record(item: GoldItem) -> Record:
    """The annotation of a gold Doc or an Example."""
    if isinstance(item, Example):
        return record_of(item)
    return item if isinstance(item, Record) else Record.from_doc(item, layout=False)


def with_groups(data: GoldData, group: Group) -> tuple[list[GoldItem], list[Hashable] | None]:
    """The documents of gold data, and each one's group."""
    if isinstance(data, str | Path):
        raise TypeError(f"Expected gold Docs, not a path. Pass spacy_picrf.read({str(data)!r}).")
    items: list[GoldItem] = []
    files: list[str] = []
    if isinstance(data, Reading) and not callable(group):
        if isinstance(group, str):
            data.group_by(group)
        for record in stream_records(data):
            items.append(record)
            files.append(_file_name(data))
    else:
        items = list(data)
    for item in items:
        if not isinstance(item, GoldItem):
            raise TypeError(f"Expected gold Docs or Examples, not {type(item).__name__}.")
    if not items and not isinstance(data, Reading):
        raise ValueError("The data has no documents.")
    if not items:
        raise ValueError(
            f"{getattr(data, 'path', '')} has no documents. Check the path. What "
            "spacy_picrf.read returns can be used only once."
        )
    if group is None:
        return items, None
    if isinstance(group, str):
        groups = _by_name(items, files, group)
    elif isinstance(group, Mapping | set):
        raise TypeError("`group` must be a name, a pattern, a function, or a list in data order.")
    else:
        groups = [group(item) for item in items] if callable(group) else list(group)
    if len(groups) != len(items):
        raise ValueError(
            f"`group` has {len(groups):,} values for {len(items):,} documents. Give one for each."
        )
    _require_all(items, groups, "has no group. Give every document one.")
    return items, groups


def _file_name(reading: Reading) -> str:
    """The path, within the corpus, of the file that is being read."""
    file, root = reading.file, reading.path
    return file.relative_to(root).as_posix() if root in file.parents else file.name


def _by_name(items: Sequence[GoldItem], files: Sequence[str], name: str) -> list[Hashable]:
    """The values of the field with this name, or failing that, the matches of it as a pattern."""
    values: list[Hashable] = [_field(item, name) for item in items]
    if any(value is not None for value in values):
        _require_all(items, values, f"has no {name!r}. Give every document its group.")
        return values
    ids = [_id(item) for item in items]
    example = f"The first has the id {ids[0]!r}" if ids[0] else "The first has no id"
    example += f", in the file {files[0]!r}." if files else "."
    try:
        pattern = re.compile(name)
    except re.error as error:
        message = f"The group {name!r} is no field of the data, and no pattern either: {error}."
        raise ValueError(message) from None
    if not pattern.groups:
        if not files:
            example += " Docs lack their file's other fields: pass spacy_picrf.read(path) itself."
        raise ValueError(
            f"No document has the field or column {name!r} to group by. Check the name; a field "
            "inside another is written meta.patient. Or give a pattern for the ids or file names, "
            f"with the group in brackets, such as '^(.+)_'. {example}"
        )
    for kind, names in (("id", ids), ("file name", files)):
        matches = [pattern.search(each) if each else None for each in names]
        if any(matches):
            values = [each.groups() if each and any(each.groups()) else None for each in matches]
            _require_all(items, values, f"has no {kind} that matches {name!r}. Widen the pattern.")
            return values
    raise ValueError(f"The group {name!r} matches no document's id or file name. {example}")


def _field(item: GoldItem, name: str) -> str | None:
    """A Record has the field's values from its reader, and a Doc may have it in `user_data`."""
    if isinstance(item, Record):
        return next(iter(item.groups), None)
    doc = item.reference if isinstance(item, Example) else item
    return ", ".join(group_names(doc.user_data.get(name))) or None


def _id(item: GoldItem) -> str | None:
    return item.id if isinstance(item, Record) else _field(item, "id")


def _require_all(items: Sequence[GoldItem], groups: Sequence[Hashable], fault: str) -> None:
    """Refuse a missing group, since that document could be anyone's. NaN differs from itself."""
    missing = [i for i, value in enumerate(groups) if not group_names(value)]
    if missing:
        name = _id(items[missing[0]])
        first = f"Document {missing[0] + 1:,}" + (f" (id {name!r})" if name else "")
        others = f", like {len(missing) - 1:,} more," if len(missing) > 1 else ""
        raise ValueError(f"{first}{others} {fault}")
