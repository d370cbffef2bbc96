"""A document as its file gives it, before its spans are checked."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...records.record import Entity, Range


class Mention(NamedTuple):
    """An annotated span as its file gives it, with offsets that are not yet checked.

    fragments: More than one if the mention is discontinuous.
    label: Empty if it is unknown.
    place: The file and line.
    quote: The mention's text, if the file repeats it.
    annotator: Who marked it, if the file says so for each span.
    """

    fragments: list[Range]
    label: str
    place: str
    quote: str = ""
    annotator: str = ""

    def shifted(self, distance: int) -> "Mention":
        moved = [(start + distance, end + distance) for start, end in self.fragments]
        return self._replace(fragments=moved)

    def text_in(self, text: str) -> str:
        return " ".join(text[start:end] for start, end in self.fragments)

    def lies_in(self, text: str) -> bool:
        return all(0 <= start <= end <= len(text) for start, end in self.fragments)

    def is_quoted_from(self, text: str) -> bool:
        """Whether the text at these offsets is the quote, whitespace aside."""
        # Files whose fields end at a tab or line break quote those as spaces.
        # Label Studio quotes a line break as a backslash and an n.
        quotes = (self.quote.split(), self.quote.replace("\\n", " ").split())
        return self.lies_in(text) and self.text_in(text).split() in quotes


@dataclass
class Draft:
    """A text and its mentions, which `resolve` checks and turns into a Record.

    partial: The text outside the mentions is unknown, not outside any entity.
    annotator: Whose version this is, if the file says.
    has_exact_offsets: The format leaves no doubt how offsets count, so odd spans are meant.
    """

    text: str
    mentions: list[Mention]
    id: str | None = None
    sentence_starts: list[int] | None = None
    spans: dict[str, list[Entity]] = field(default_factory=dict)
    partial: bool = False
    groups: tuple[str, ...] = ()
    annotator: str = ""
    has_exact_offsets: bool = False
