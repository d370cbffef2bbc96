"""The tokens and sentences that measures count in. They never depend on the model under test."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise

from ...records import Entity, Record
from ...records.record import Range

UNSPACED = "\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"  # kana and Han
_TOKEN = re.compile(rf"[^\W{UNSPACED}]+|\S")
_SENTENCE_END = re.compile(r"[.?!]\s+(?![\sa-z])|[。？！]\s*|\n\s*\n\s*")


class Segmentation:
    """A gold document's tokens and sentences, and where an entity lies in them.

    They are the corpus's own if it has them, and otherwise those of simple rules.
    """

    def __init__(self, gold: Record) -> None:
        self.tokens = _tokens(gold)
        self._starts = [start for start, _ in self.tokens]
        self._ends = [end for _, end in self.tokens]
        self._sentence_starts = gold.sentence_starts or _sentence_starts(gold)

    def tokens_of(self, entity: Entity) -> range:
        """The index of each token that the entity touches."""
        return range(bisect_right(self._ends, entity.start), bisect_left(self._starts, entity.end))

    def sentence_of(self, entity: Entity) -> int:
        """The number of the sentence in which the entity starts."""
        return bisect_right(self._sentence_starts, entity.start)

    def tags(self, entities: Iterable[Entity]) -> set[tuple[int, str]]:
        """Each token's index and IOB2 tag. Overlapping entities give a token several."""
        tags = {
            (index, f"{'I' if position else 'B'}-{entity.label}")
            for entity in entities
            for position, index in enumerate(self.tokens_of(entity))
        }
        inside = {index for index, _ in tags}
        return tags | {(index, "O") for index in range(len(self.tokens)) if index not in inside}

    def distances(self, entities: Iterable[Entity]) -> dict[Entity, int]:
        """The tokens between each entity and the one before it in its sentence, if there is one."""
        return {
            entity: max(self.tokens_of(entity).start - self.tokens_of(previous).stop, 0)
            for previous, entity in pairwise(sorted(entities))
            if self.sentence_of(previous) == self.sentence_of(entity)
        }


def _tokens(gold: Record) -> list[Range]:
    if gold.tokens:
        return [(start, end) for start, end in gold.tokens if gold.text[start:end].strip()]
    edges = {edge for start, end, _ in gold.entities for edge in (start, end)}
    return [
        token.span()
        for start, end in pairwise(sorted({0, *edges, len(gold.text)}))
        for token in _TOKEN.finditer(gold.text, start, end)
    ]


def _sentence_starts(gold: Record) -> list[int]:
    inside = {offset for start, end, _ in gold.entities for offset in range(start + 1, end)}
    return [
        0,
        *(stop.end() for stop in _SENTENCE_END.finditer(gold.text) if stop.end() not in inside),
    ]
