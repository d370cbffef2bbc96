"""What the writers share: the Schema, and the rule for a character that a format cannot hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...records.record import Record, trim_entities
from ..summary import Summary

LINE_BREAKS = r"\n\r\v\f\x1c-\x1e\x85\u2028\u2029"
# By these two, a reader tells a file's encoding.
ENCODING_MARKS = r"\x00\ufeff"

_NOT_IN_LABEL = re.compile(rf"[\s{ENCODING_MARKS}]")


class Schema(NamedTuple):
    """The labels that an annotator may choose, and the names of the Records' kept fields."""

    labels: Sequence[str] = ()
    kept: Sequence[str] = ()


@dataclass(frozen=True)
class Limits:
    """The characters that a format cannot hold, as patterns that match one at a time.

    Each becomes a space in the text, so no offset moves, and an underscore in an id or a label.
    """

    not_in_text: str
    not_in_id: str

    def apply(self, record: Record, summary: Summary) -> Record:
        """A copy of the Record with those characters replaced, each change noted."""

        def note(kind: str, text: str) -> None:
            summary.note(kind, place_of(record.id), text)

        def rename(name: str, pattern: str | re.Pattern[str], kind: str) -> str:
            renamed = re.sub(pattern, "_", name)
            if renamed != name:
                note(f"{kind} written with underscores", name)
            return renamed

        def blank(match: re.Match[str]) -> str:
            note("characters written as spaces", match[0])
            return " "

        text = re.sub(self.not_in_text, blank, record.text)
        entities = [
            entity._replace(label=rename(entity.label, _NOT_IN_LABEL, "labels"))
            for entity in trim_entities(text, record.entities, note)
        ]
        id = rename(str(record.id), self.not_in_id, "ids")
        return replace(record, text=text, entities=entities, id=id)


def place_of(id: str | None) -> str:
    """A document, as messages name it."""
    return f"document {id!r}"
