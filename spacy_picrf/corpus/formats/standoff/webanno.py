"""WebAnno TSV 3, from INCEpTION and WebAnno: sentences, and a row for each of their tokens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ....records.record import Range
from ....support.errors import excerpt
from ...options import ReadState
from ...sources.limits import MAX_CHARACTERS, too_large
from ...sources.source import Source
from ...spans.draft import Draft, Mention
from ...spans.offsets import character_positions
from ...summary import Summary
from .files import LINKS_SKIPPED, document_id
from .layers import Annotation, choose_mentions

_FORMAT = "#FORMAT=WebAnno TSV 3"
_LAYER = re.compile(r"#T_(SP|CH|RL)=(.*)")
_ROW = re.compile(r"\d+-\d+(\.\d+)?\t(\d{1,15})-(\d{1,15})\t([^\t]*)\t?(.*)", re.DOTALL)
# Up to version 3.1, the text is escaped as a Java string is.
_ESCAPE = re.compile(r'\\(->|[][\\|_;*"btnrf])|((?:\\u[0-9A-Fa-f]{4})+)')
_CONTROLS = {"b": "\b", "t": "\t", "n": "\n", "r": "\r", "f": "\f"}
_STACKED = re.compile(r"(?:\\.|[^|])+")
# A value, and any id of its span. A bracket of the value itself closes with "\]".
_ENTRY = re.compile(r"(.*?)(\[\d+\]|)\Z", re.DOTALL)


def detect(source: Source) -> bool:
    return source.head_text.lstrip().startswith(_FORMAT)


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield the file's document, or each one if several files were joined."""
    document = None
    for number, line in source.filled_lines():
        if line.lstrip().startswith(_FORMAT):
            if document:
                yield document.to_draft(state)
            document = _Document(source, state.summary)
        elif document:
            document.add_line(number, line)
        else:
            raise source.error(number, f"{_FORMAT!r} must come first. Export it as WebAnno TSV v3.")
    if document:
        yield document.to_draft(state)


class _Layer(NamedTuple):
    name: str
    holds_spans: bool
    columns: dict[str, int]  # Of each feature


class _Row(NamedTuple):
    line: int
    is_subtoken: bool
    start: int  # In UTF-16 units
    end: int
    word: str
    cells: list[str]


@dataclass
class _Document:
    """The text and annotations of the lines so far."""

    source: Source
    summary: Summary
    layers: list[_Layer] = field(default_factory=list)
    n_columns: int = 0
    size: int = 0  # Of the markup, and of the spaces that it asks for
    # The sentence being read
    lines: list[str] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)
    # The sentences before it
    parts: list[str] = field(default_factory=list)
    sentence_starts: list[int] = field(default_factory=list)
    length: int = 0
    last_offset: int = 0
    n_tokens: int = 0
    annotations: list[Annotation] = field(default_factory=list)
    # For a layer and a span's id: its annotation's fragments, and the last token that it covered.
    open_spans: dict[tuple[str, str], tuple[list[Range], int]] = field(default_factory=dict)

    def add_line(self, number: int, line: str) -> None:
        self._grow(len(line), number)
        if line.startswith("#Text="):
            self._end_sentence()
            self.lines.append(line.removeprefix("#Text="))
        elif match := _LAYER.match(line):
            name, *features = match[2].strip().split("|")
            columns = _feature_columns(features, self.n_columns)
            self.n_columns += len(features) or 1
            self.layers.append(_Layer(name, match[1] == "SP", columns))
        elif (match := _ROW.fullmatch(line)) and self.lines:
            cells = match[5].rstrip().split("\t") if match[5].strip() else []
            if len(cells) < self.n_columns or any(each != "_" for each in cells[self.n_columns :]):
                raise self.source.error(
                    number,
                    f"the header declares {self.n_columns} columns after the token, but the row "
                    f"has {len(cells)}. Export the file again.",
                )
            is_subtoken = bool(match[1] and self.rows)
            row = _Row(number, is_subtoken, int(match[2]), int(match[3]), match[4], cells)
            self.rows.append(row)
        elif not line.startswith("#"):
            raise self.source.error(
                number,
                f"{excerpt(line)} is not a token of a sentence. After a '#Text=' line, write "
                "each as '1-1<tab>start-end<tab>token', followed by its annotations.",
            )

    def to_draft(self, state: ReadState) -> Draft:
        self._end_sentence()
        if self.lines:
            self.summary.note("sentences without tokens skipped", str(self.source.path))
        declared = [layer.name for layer in self.layers if layer.holds_spans]
        mentions = choose_mentions(
            self.annotations, str(self.source.path), state, declared=declared
        )
        # The tool divides sentences by rule, and an annotator can overrule it with a span.
        inside = bytearray(self.length + 1)
        for start, end in (fragment for each in mentions for fragment in each.fragments):
            inside[start + 1 : end] = b"x" * (end - start - 1)
        starts = [start for start in self.sentence_starts if not inside[start]]
        id = document_id(self.source.path)
        return Draft("".join(self.parts), mentions, id, starts, has_exact_offsets=True)

    def _grow(self, size: int, line: int) -> None:
        self.size += size
        if self.size > MAX_CHARACTERS:
            raise too_large(self.source.place(line))

    def _end_sentence(self) -> None:
        """Put the sentence at its offset, after spaces, and find each of its tokens in it."""
        if not self.rows:
            return
        tokens = [row for row in self.rows if not row.is_subtoken]
        text = "\n".join(self.lines)
        # Old versions and other programs escape nothing.
        if len(text.encode("utf-16-le")) != 2 * (tokens[-1].end - tokens[0].start):
            text = _unescape(text)
        gap = tokens[0].start - self.last_offset
        gap = gap if gap >= 0 else 1  # Some programs count from 0 in each sentence.
        self._grow(gap, tokens[0].line)
        base = self.length + gap
        self.sentence_starts.append(base + len(text) - len(text.lstrip()))
        start = end = 0
        token = tokens[0]
        for row in self.rows:
            if row.is_subtoken:
                positions = character_positions(text[start:end], "utf-16-le", token.start)
                if row.start == row.end:  # It may lie between tokens.
                    self._annotate(row, base + start, base + start)
                elif row.start in positions and row.end in positions:
                    first = base + start
                    self._annotate(row, first + positions[row.start], first + positions[row.end])
                else:
                    raise self.source.error(
                        row.line, "the offsets are not within the token above. Correct them."
                    )
            else:
                token = row
                start, end = self._find(row, text, end)
                self.n_tokens += 1
                self._annotate(row, base + start, base + end)
        if rest := text[end:].strip():
            self.summary.note(
                "ends of sentences without token rows", self.source.place(token.line), rest
            )
        self.parts += [" " * gap, text]
        self.length, self.last_offset = base + len(text), token.end
        self.lines, self.rows = [], []

    def _find(self, row: _Row, text: str, after: int) -> Range:
        found = [
            (start, start + len(word))
            for word in (row.word, _unescape(row.word))
            # The bound keeps a long sentence from being searched to its end for each token.
            if (start := text.find(word, after, after + len(word) + 1000)) >= 0
        ]
        if not found or (not row.word and row.start < row.end):
            raise self.source.error(
                row.line,
                f"the token {excerpt(row.word)} does not come next in its '#Text=' line. "
                "Make the two agree, or export the file again.",
            )
        return min(found)

    def _annotate(self, row: _Row, start: int, end: int) -> None:
        place = self.source.place(row.line)
        for layer in self.layers:
            spans = _stacked_spans(layer, row.cells)
            if spans and not layer.holds_spans:
                self.summary.note(LINKS_SKIPPED, place, layer.name)
                continue
            for span_id, features in spans:
                key = layer.name, span_id
                fragments, last_token = self.open_spans.get(key, ([], 0))
                if span_id and fragments and last_token >= self.n_tokens - 1:
                    fragments[0] = min(fragments[0][0], start), max(fragments[0][1], end)
                else:
                    fragments = [(start, end)]
                    mention = Mention(fragments, "", place)
                    self.annotations.append(Annotation(layer.name, mention, features))
                self.open_spans[key] = fragments, self.n_tokens


def _feature_columns(features: list[str], first: int) -> dict[str, int]:
    """The column of each plain feature. Without one, the layer's first column shows its spans."""
    # A slot, which links to other spans, has a column for its roles and one for its targets.
    slots = {at + n for at, name in enumerate(features) if name.startswith("ROLE_") for n in (0, 1)}
    return {name: first + at for at, name in enumerate(features) if at not in slots} or {"": first}


def _stacked_spans(layer: _Layer, cells: list[str]) -> list[tuple[str, dict[str, str]]]:
    """The id, if it has one, and the features of each span that a row shows for a layer."""
    spans: dict[str | int, dict[str, str]] = {}
    for feature, column in layer.columns.items():
        if cells[column] == "_":
            continue
        for index, entry in enumerate(_STACKED.findall(cells[column])):
            value, span_id = _ENTRY.findall(entry)[0]
            features = spans.setdefault(span_id or index, {})
            if feature:
                features[feature] = "" if value in ("*", "_") else _unescape(value).strip()
    return [(key if isinstance(key, str) else "", features) for key, features in spans.items()]


def _unescape(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        if match[2]:
            return bytes.fromhex(match[2].replace("\\u", "")).decode("utf-16-be", "replace")
        return _CONTROLS.get(match[1], match[1])

    return _ESCAPE.sub(character, text)
