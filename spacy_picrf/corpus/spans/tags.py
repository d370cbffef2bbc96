"""From tokens to a text, and from their tags, in any of the usual schemes, to entities."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import add
from typing import NamedTuple

from ...records.record import Entity, Range
from ..sources.source import Source
from ..summary import MAX_EXAMPLES, Change, Summary

DEFAULT_LABEL = "ENTITY"
PLAIN_LABEL = re.compile(r"[^\W\d_][\w /-]+")

_TAG = re.compile(r"([BIMELSU])(?:[-_]\s*(\S.*))?", re.IGNORECASE)
_SYNONYMS = {"M": "I", "L": "E", "U": "S"}
_CONTINUATIONS = {"BI", "BE", "II", "IE", "--"}
CHUNK_LABELS = {"NP", "VP", "PP", "ADJP", "ADVP", "SBAR", "PRT", "CONJP", "INTJ", "LST", "UCP"}
# Han, kana, and their punctuation. Korean is written with spaces, so Hangul is not here.
_CJK = re.compile(
    "[\u2e80-\u312f\u31f0-\u9fff\uf900-\ufaff\ufe30-\ufe4f\uff00-\uff9f\U00020000-\U000323af]"
)


class Tag(NamedTuple):
    """A token's tag. `prefix` is one of B, I, O, E and S, or "-" if the tag is unknown."""

    prefix: str
    label: str = ""


OUTSIDE = Tag("O")
UNKNOWN = Tag("-")


@lru_cache(maxsize=4096)
def parse_tag(cell: str) -> Tag | None:
    """Read a tag of any scheme as BIOES. Return None for what is not a tag."""
    cell = cell.strip()
    if cell in ("O", "o"):
        return OUTSIDE
    if cell in ("", "-"):
        return UNKNOWN
    if match := _TAG.fullmatch(cell):
        prefix = match[1].upper()
        return Tag(_SYNONYMS.get(prefix, prefix), match[2] or DEFAULT_LABEL)
    return None


def is_tag(cell: str) -> bool:
    """Whether a cell holds a tag that says something."""
    return parse_tag(cell) not in (None, UNKNOWN)


class TagDecoder:
    """Finds the entities of one file's sentences, by the rules of the CoNLL scorer.

    These rules read every scheme alike. The scheme only decides what counts as a repair: an
    entity that opens with I is normal in IOB1, and one without E is normal in all but BIOES.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._labels: set[str] = set()
        self._marks_beginnings = False
        self._marks_ends = False
        self._unopened = Change()
        self._unclosed = Change()

    def decode(
        self, tags: Sequence[Tag], tokens: Sequence[Range], lines: Sequence[int], text: str
    ) -> tuple[list[Entity], list[Range]]:
        """Return a sentence's entities, and its ranges without annotation."""
        entities, unknown = [], []
        for first, last in _chunks(tags):
            start, end = tokens[first][0], tokens[last][1]
            opening = tags[first]
            if opening is UNKNOWN:
                unknown.append((start, end))
                continue
            entities.append(Entity(start, end, opening.label))
            self._labels.add(opening.label)
            if opening.prefix in "IE":
                self._suspect(self._unopened, lines[first], text[start:end])
            elif not first or tags[first - 1].label != opening.label:
                self._marks_beginnings = True
            if tags[last].prefix in "ES":
                self._marks_ends = True
            else:
                self._suspect(self._unclosed, lines[last], text[start:end])
        return entities, unknown

    def report(self, summary: Summary) -> None:
        """Note the entities that broke the scheme, now that the whole file has shown it."""
        if "NP" in self._labels and self._labels <= CHUNK_LABELS:
            hint = "These are phrases of syntax. Check that the file has a column of entity tags."
            labels = ", ".join(sorted(self._labels))
            summary.note(
                "files whose chunk tags were read as entities", str(self._source.path), labels, hint
            )
        if self._marks_beginnings:
            summary.merge("entities kept though they lack a B tag", self._unopened)
        if self._marks_ends:
            summary.merge("entities kept though they lack an E or L tag", self._unclosed)

    def _suspect(self, change: Change, line: int, mention: str) -> None:
        # Every entity of an IOB file comes here, so only the examples get a place.
        if change.count < MAX_EXAMPLES:
            change.add(self._source.place(line), mention)
        else:
            change.count += 1


def _chunks(tags: Sequence[Tag]) -> list[list[int]]:
    """The first and last index of each entity, and of each run of unknown tags."""
    chunks: list[list[int]] = []
    previous = OUTSIDE
    for index, tag in enumerate(tags):
        if tag is not OUTSIDE:
            if tag.label == previous.label and previous.prefix + tag.prefix in _CONTINUATIONS:
                chunks[-1][1] = index
            else:
                chunks.append([index, index])
        previous = tag
    return chunks


def is_unspaced(words: Sequence[str]) -> bool:
    """Whether these words are mainly of a script that is written without spaces."""
    cjk = sum(1 for word in words if _CJK.search(word))
    # Single letters and digits are no evidence: a file of characters has them too.
    return cjk > sum(1 for word in words if len(word) > 1 and not _CJK.search(word))


def join_words(
    words: Sequence[str], *, unspaced: bool, attached: Collection[int] = ()
) -> tuple[str, list[Range]]:
    """Return the text, and each word's range in it. No space follows an index in `attached`."""
    text = " ".join(words)
    lengths = list(map(len, words))
    has_cjk = not text.isascii() and _CJK.search(text)
    if unspaced or attached or has_cjk or any(map(str.isspace, words)):
        pieces = [
            left + " " if index not in attached and _needs_space(left, right, unspaced) else left
            for index, (left, right) in enumerate(pairwise(words))
        ]
        text = "".join(pieces) + words[-1]
        starts = list(accumulate(map(len, pieces), initial=0))
    else:
        starts = list(map(add, accumulate(lengths, initial=0), range(len(words))))
    return text, list(zip(starts, map(add, starts, lengths), strict=True))


def _needs_space(left: str, right: str, unspaced: bool) -> bool:
    if left.isspace() or right.isspace():
        return False
    if unspaced:
        return len(left) > 1 and len(right) > 1 and not _CJK.search(left[-1] + right[0])
    return not (_CJK.match(left[-1]) and _CJK.match(right))
