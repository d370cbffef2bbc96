"""CoNLL-U with the entity tag in its last column, alone or as an item such as `name=B-Drug`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ....support.errors import CorpusError, excerpt
from ...sources.source import Source
from ...spans.tags import OUTSIDE, UNKNOWN, Tag, is_tag, parse_tag
from ...summary import Summary
from .sentences import Document, Sentence

_ROW = re.compile(
    r"(\d{1,9})(?:([-.])(\d{1,9}))?\t([^\t]+)(?:\t[^\t]*){4}\t(?:\d+|_)(?:\t[^\t]*){2}\t([^\t]*)\s*"
)
# Some files have a space where the bar belongs.
_BETWEEN_ITEMS = re.compile(r"\|| (?=\w+=)")
_NEW_DOCUMENT = re.compile(r"#\s*newdoc\b(?:\s+id\s*=(.*))?")


def find_tag_items(lines: Sequence[str]) -> dict[str, bool]:
    """The items that hold tags, and whether each also writes O. A tag alone has the name ""."""
    values = defaultdict(list)
    rows = [_ROW.fullmatch(line) for line in lines if line.strip() and not line.startswith("#")]
    if 2 * rows.count(None) < len(rows):
        for row in filter(None, rows):
            for name, value in _items(row[5]).items():
                values[name].append(value)
    return {
        name: "O" in cells
        for name, cells in values.items()
        if 2 * sum(is_tag(cell) and (len(cell) > 2 or cell in "BIO") for cell in cells) > len(cells)
        and set(cells) != {"I"}
    }


def read_sentences(
    source: Source, items: dict[str, bool], layer: str | None, summary: Summary
) -> Iterator[Sentence]:
    """Yield the sentences, with the tags of the only item, or of the one that `layer` names."""
    if layer not in items and (layer is not None or len(items) > 1):
        choices = " or ".join(f"layer={name!r}" for name in items)
        raise CorpusError(f"{source.path}: say which item of the last column to read: {choices}.")
    name = next(iter(items)) if layer is None else layer
    absent = UNKNOWN if items[name] else OUTSIDE
    sentence = Sentence(Document())
    compound = _Compound(0, "", {})
    previous = 0
    for number, line in source.filled_lines():
        mark = _NEW_DOCUMENT.match(line)
        if sentence.words and (mark or number > previous + 1):
            yield sentence
            sentence, compound = Sentence(sentence.document), _Compound(0, "", {})
        previous = number
        if mark:
            sentence.document = Document((mark[1] or "").strip() or None)
        if line.startswith("#"):
            continue
        if not (row := _ROW.fullmatch(line)):
            raise source.error(
                number, f"{excerpt(line)} is not CoNLL-U. Write ten columns with tabs between them."
            )
        index, kind, last, word, misc = row.groups()
        own = _items(misc)
        tag = parse_tag(own[name]) if name in own else None
        if name in own and tag is None:
            raise source.error(
                number, f"{excerpt(own[name])} is not a tag. Write O, or a label after B- or I-."
            )
        if kind == "-":
            compound = _Compound(int(last), word, own, tag)
        elif kind == ".":
            summary.note("empty nodes skipped", source.place(number), word)
        else:
            attached = own.get("SpaceAfter") == "No"
            if int(index) <= compound.last:
                inherited, attached = compound.take(word, int(index))
                tag = tag or inherited
            if attached:
                sentence.attached.append(len(sentence.words))
            sentence.add([word], [tag or absent], [number], source)
    if sentence.words:
        yield sentence


class _Compound:
    """A token of several words, such as "don't", whose row may have their tag and spacing."""

    def __init__(self, last: int, text: str, items: dict[str, str], tag: Tag | None = None) -> None:
        self.last = last
        self._rest = text
        self._attached = items.get("SpaceAfter") == "No"
        self._tag = tag

    def take(self, word: str, index: int) -> tuple[Tag | None, bool]:
        """The next word's share of the tag, and whether no space follows the word."""
        tag = self._tag
        if tag and tag.label:
            self._tag = tag._replace(prefix="E" if tag.prefix in "ES" else "I")
            if index < self.last:
                tag = tag._replace(prefix="B" if tag.prefix in "BS" else "I")
        is_spelled_out = self._rest.startswith(word) and self._rest != word
        self._rest = self._rest.removeprefix(word)
        return tag, self._attached if index == self.last else is_spelled_out


def _items(misc: str) -> dict[str, str]:
    items = (item.strip().rpartition("=") for item in _BETWEEN_ITEMS.split(misc))
    return {name: value for name, _, value in items if value not in ("", "_")}
