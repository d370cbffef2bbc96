"""Checked access to the fields of a JSON object."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ...support.errors import CorpusError, excerpt
from ..sources.source import Source
from .cells import cell_text
from .names import ID, Names, keys_among

T = TypeVar("T")
Object = dict[str, Any]

ABSENT = object()

_KINDS = {str: "a string", int: "a whole number", list: "a list", dict: "an object"}
_WHOLE = re.compile(r"(-?\d{1,15})(?:\.0)?")
SURROGATE = re.compile("[\ud800-\udfff]")
_REJECTED_FLAGS = ("rejected", "isrejected", "deleted", "isdeleted", "killed", "wascancelled")
_REJECTED_STATES = ("rejected", "reject", "discarded", "deleted", "skipped")


def is_whole(value: object) -> bool:
    """Whether a value is a whole number, perhaps written as a float or a string."""
    return isinstance(value, int | float | str) and bool(_WHOLE.fullmatch(cell_text(value)))


def is_rejected(values: dict[str, Any]) -> bool:
    """Whether a row or a span bears some tool's mark of rejection."""
    # MedCATtrainer also calls a span incorrect when the annotator has corrected it.
    is_corrected = values.get("alternative") or values.get("manually_created")
    return (
        values.get("answer") not in (None, "accept")
        or values.get("accepted") is False
        or (values.get("correct") is False and not is_corrected)
        or any(values[key] is True for key in keys_among(values, _REJECTED_FLAGS))
        or any(
            cell_text(values.get(key)).lower() in _REJECTED_STATES for key in ("status", "state")
        )
    )


def annotator_in(values: dict[str, Any], names: Names) -> str:
    """The name or number under the first of these names. A user may be an object."""
    for key in keys_among(values, names):
        user = values[key]
        if isinstance(user, dict):
            user = next(filter(None, map(user.get, ("email", "username", "name", "id"))), None)
        if name := ", ".join(group_names(user)):
            return SURROGATE.sub("?", name)
    return ""


def numbered_name(name: str, number: int, *, is_taken: bool) -> str:
    """An annotator's name, with a number if it is empty or another version has it already."""
    return name if name and not is_taken else f"{name} ({number})".strip()


def look_up(row: dict[str, Any], name: str, default: Any = ABSENT) -> Any:
    """A field by its name or its dotted path, in the row or in a Label Studio task's data."""
    if name in row:
        return row[name]
    for path in (name.split("."), ["data", name]):
        value: Any = row
        for key in path:
            value = value.get(key, ABSENT) if isinstance(value, dict) else ABSENT
        if value is not ABSENT:
            return value
    return default


def group_names(value: object) -> tuple[str, ...]:
    """The groups that a field or a cell names. Data frames turn the id 7 into 7.0."""
    items = value if isinstance(value, list) else [value]
    names = (cell_text(item).strip() for item in items if item is not None and not _is_nan(item))
    return tuple(whole[1] if (whole := _WHOLE.fullmatch(name)) else name for name in names if name)


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


@dataclass
class Fields:
    """A JSON object whose fields are read with errors that name their place.

    It is a row, or an object within one. `line` and `number` are those of the row.
    """

    values: dict[str, Any]
    source: Source
    line: int
    number: int
    groups: tuple[str, ...] = ()

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key)

    @property
    def place(self) -> str:
        # A whole array is often on one line.
        place = self.source.place(self.line)
        return place if self.line == self.number else f"{place}, row {self.number}"

    @property
    def id(self) -> str | None:
        return self.name(keys_among(self.values, ID))

    def name(self, keys: Iterable[str]) -> str | None:
        """The first of these fields that is not null, as a string."""
        key = self.first_key(keys)
        return None if key is None else self.check(cell_text(self[key]), str, repr(key))

    def first_key(self, keys: Iterable[str]) -> str | None:
        """The first of these keys whose value is not null."""
        return next((key for key in keys if self[key] is not None), None)

    def get(self, key: str, kind: type[T]) -> T:
        """The value of a field that must be present, and of this type."""
        if key not in self.values:
            raise self.error(f"{key!r} is missing. Add it as {_KINDS[kind]}.")
        return self.check(self[key], kind, repr(key))

    def child(self, value: object, name: str) -> "Fields":
        return replace(self, values=self.check(value, dict, name))

    def children(self, key: str) -> list["Fields"]:
        return [self.child(value, f"an item of {key!r}") for value in self.get(key, list)]

    def check(self, value: object, kind: type[T], name: str) -> T:
        """The value, which must be of this type. An error calls it `name`."""
        # Data frames and spreadsheets turn whole numbers into floats and strings.
        if kind is int and type(value) is not int and (whole := _WHOLE.fullmatch(cell_text(value))):
            value = int(whole[1])
        if type(value) is not kind:
            raise self.error(f"{name} is {excerpt(cell_text(value))}. Write it as {_KINDS[kind]}.")
        if isinstance(value, str) and not value.isascii() and SURROGATE.search(value):
            raise self.error(f"{name} holds half of a surrogate pair. Replace it with \\ufffd.")
        return value

    def error(self, message: str) -> CorpusError:
        return CorpusError(f"{self.place}: {message}")
