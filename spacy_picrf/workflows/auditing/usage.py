"""How each phrase is annotated wherever else it occurs, in its document and in the corpus."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import Enum
from typing import Generic, TypeVar

from ...records import Entity, Record
from ...records.record import Range

Phrase = tuple[str, ...]
_Span = TypeVar("_Span", Entity, Range)

# Thai to Myanmar, Khmer, and the Chinese and Japanese scripts do not show where a word ends.
_WORD = re.compile(r"[^\W\u0e00-\u109f\u1780-\u17ff\u2e80-\u9fff]+|\S")
_BLOCK = 64  # characters
_LONGEST_ABBREVIATION = 5


class Unlabelled(Enum):
    """An occurrence that is not exactly an annotated span."""

    INSIDE = "inside a longer span"
    PARTLY = "with other boundaries"
    BARE = "unannotated"


# The number of occurrences under each label, and of each kind without one.
Uses = Counter[str | Unlabelled]


class RangeIndex(Generic[_Span]):
    """Spans of one text, to be looked up by the characters that they cover."""

    def __init__(self, spans: Iterable[_Span] = ()) -> None:
        self._blocks: dict[int, list[_Span]] = defaultdict(list)
        for span in spans:
            self.add(span)

    def add(self, span: _Span) -> None:
        for block in range(span[0] // _BLOCK, span[1] // _BLOCK + 1):
            self._blocks[block].append(span)

    def overlapping(self, start: int, end: int) -> list[_Span]:
        blocks = range(start // _BLOCK, end // _BLOCK + 1)
        near = (span for block in blocks for span in self._blocks.get(block, ()))
        return sorted({span for span in near if span[0] < end and start < span[1]})


def _phrase_of(text: str, start: int, end: int) -> Phrase:
    """A span's words, whatever their spacing."""
    return tuple(map(_folded, _WORD.findall(text, start, end)))


def _folded(word: str) -> str:
    """A word without its case, unless it looks like an abbreviation: "WAS" is not "was"."""
    is_abbreviation = len(word) <= _LONGEST_ABBREVIATION and word[1:] != word[1:].lower()
    return word if is_abbreviation else word.casefold()


class Usage:
    """The annotation of every occurrence of some phrases. Unknown text does not count."""

    def __init__(self, records: Sequence[Record], spans: Sequence[Collection[Entity]]) -> None:
        """The phrases are those of `spans`. Records that share an id are one document."""
        own = [
            {(start, end): _phrase_of(record.text, start, end) for start, end, _ in group}
            for record, group in zip(records, spans, strict=True)
        ]
        phrases = {phrase for group in own for phrase in group.values()}
        prefixes = {phrase[:n] for phrase in phrases for n in range(1, len(phrase) + 1)}
        self._documents = [record.id or number for number, record in enumerate(records)]
        self._in_corpus: dict[Phrase, Uses] = defaultdict(Counter)
        self._in_document: dict[tuple[object, Phrase], Uses] = defaultdict(Counter)
        # For each record, each occurrence's phrase and its annotation.
        self.occurrences: list[dict[Range, tuple[Phrase, list[str | Unlabelled]]]] = []
        for record, document, given in zip(records, self._documents, own, strict=True):
            annotated, unknown = RangeIndex(record.entities), RangeIndex(record.unknown)
            found = {}
            for place, phrase in (dict(_find(record.text, phrases, prefixes)) | given).items():
                uses = _uses(place, annotated.overlapping(*place))
                if isinstance(uses[0], Unlabelled) and unknown.overlapping(*place):
                    uses = []
                found[place] = phrase, uses
                for use in uses:
                    self._in_corpus[phrase][use] += 1
                    self._in_document[document, phrase][use] += 1
            self.occurrences.append(found)

    def labels(self, phrase: Phrase) -> list[str]:
        """The labels that a phrase has anywhere."""
        return [use for use in self._in_corpus[phrase] if isinstance(use, str)]

    def elsewhere(self, number: int, place: Range) -> tuple[Uses, Uses]:
        """The other occurrences of a record's phrase: in its document, and in the other ones."""
        phrase, own = self.occurrences[number][place]
        near = self._in_document[self._documents[number], phrase]
        return near - Counter(own), self._in_corpus[phrase] - near


def _find(text: str, phrases: set[Phrase], prefixes: set[Phrase]) -> Iterator[tuple[Range, Phrase]]:
    matches = list(_WORD.finditer(text))
    words = [_folded(match[0]) for match in matches]
    for first in range(len(words)):
        for last in range(first, len(words)):
            if (phrase := tuple(words[first : last + 1])) not in prefixes:
                break
            if phrase in phrases:
                yield (matches[first].start(), matches[last].end()), phrase


def _uses(place: Range, overlapping: list[Entity]) -> list[str | Unlabelled]:
    if exact := [entity.label for entity in overlapping if entity[:2] == place]:
        return [*exact]
    if any(entity.start <= place[0] and place[1] <= entity.end for entity in overlapping):
        return [Unlabelled.INSIDE]
    return [Unlabelled.PARTLY if overlapping else Unlabelled.BARE]
