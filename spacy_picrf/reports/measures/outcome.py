"""One model's predictions beside the gold data: what every section of an evaluation reads."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...corpus.formats.biocreative import ALTERNATIVES
from ...records import Entity, Record
from ...records.matching import judged
from ...records.overlaps import overlapping_runs, with_nested
from ...support.array_types import Ints
from .counts import (
    Item,
    Items,
    counts_by_label,
    f1_intervals,
    official_counts,
    sum_by_group,
    total_counts,
)
from .segmentation import Segmentation

# What a prediction must share with a gold entity.
_CRITERIA: dict[str, Callable[[Entity], Item]] = {
    "exact": lambda entity: entity,
    "left": lambda entity: (entity.start, entity.label),
    "right": lambda entity: (entity.end, entity.label),
    "boundaries": lambda entity: (entity.start, entity.end, ""),
}


KINDS = {
    "missed": "Missed",
    "spurious": "Spurious",
    "boundary": "Wrong boundary",
    "type": "Wrong type",
    "boundary_and_type": "Wrong boundary and type",
}


class Mistake(NamedTuple):
    """A stretch of text, and the unmatched entities that overlap one another in it."""

    start: int
    end: int
    gold: list[Entity]
    predicted: list[Entity]

    @property
    def labels(self) -> list[str]:
        return sorted({entity.label for entity in self.gold + self.predicted})

    @property
    def kind(self) -> str:
        """The kind of error, as a key of KINDS."""
        if not self.predicted:
            return "missed"
        if not self.gold:
            return "spurious"
        if {entity[:2] for entity in self.gold} == {entity[:2] for entity in self.predicted}:
            return "type"
        return "boundary" if len(self.labels) == 1 else "boundary_and_type"


def _find_mistakes(gold: list[Entity], predicted: list[Entity]) -> Iterator[Mistake]:
    """Yield a document's mistakes in order. Each unmatched entity is in exactly one."""
    truth = set(gold)
    for run in overlapping_runs(truth.symmetric_difference(predicted)):
        missed, false = [e for e in run if e in truth], [e for e in run if e not in truth]
        yield Mistake(run[0].start, max(each.end for each in run), missed, false)


class Edge(NamedTuple):
    """A skip edge: the character offsets at which its two tokens start, and its kind."""

    first: int
    second: int
    kind: str


@dataclass
class Outcome:
    """Gold Records and a model's predictions for the same texts, with what measures share.

    Entities may overlap. Counts have shape (n_documents, 3): correct, predicted and gold.

    model, data: Names to show.
    train: The training data, which tells seen mentions from unseen ones.
    against: Another model's outcome on the same data.
    edges: Each document's skip edges.
    groups: Each document's group, such as its patient. The bootstrap draws whole groups.
    """

    gold: Sequence[Record]
    predicted: Sequence[Record]
    model: str = "model"
    data: str = "data"
    train: Sequence[Record] | None = None
    against: "Outcome | None" = None
    edges: Sequence[Sequence[Edge]] | None = None
    groups: Sequence[int] | Ints | None = None

    def __post_init__(self) -> None:
        self.gold = with_nested(self.gold)
        self.train = self.train and with_nested(self.train)

    @cached_property
    def pairs(self) -> list[tuple[list[Entity], list[Entity]]]:
        """Each document's gold entities, and the predictions that can be judged."""
        return [
            (truth.entities, judged(truth, guess))
            for truth, guess in zip(self.gold, self.predicted, strict=True)
        ]

    @cached_property
    def labels(self) -> list[str]:
        return sorted({entity.label for truth, guess in self.pairs for entity in truth + guess})

    @cached_property
    def segmentations(self) -> list[Segmentation]:
        return [Segmentation(record) for record in self.gold]

    @cached_property
    def mistakes(self) -> list[list[Mistake]]:
        return [list(_find_mistakes(truth, guess)) for truth, guess in self.pairs]

    @cached_property
    def intervals(self) -> dict[str | None, tuple[float, float] | None]:
        """The 95% interval of exact F1 for each label, and under None for all labels."""
        by_type = self.counts_by_type()
        counts = np.stack([*by_type.values(), self.counts()], axis=1)
        intervals = f1_intervals(sum_by_group(counts, self.groups))
        return dict(zip([*by_type, None], intervals, strict=True))

    @property
    def n_groups(self) -> int:
        """How many independent documents, or groups of them, the bootstrap draws from."""
        return len(self.gold if self.groups is None else np.unique(self.groups))

    @property
    def n_unjudged(self) -> int:
        """How many predictions touch unannotated text, and so are left out of the scores."""
        n_judged = sum(len(guess) for _, guess in self.pairs)
        return sum(len(record.entities) for record in self.predicted) - n_judged

    def counts(self, criterion: str = "exact") -> Ints:
        """Counts under one idea of a match: "exact", "left", "right" or "boundaries"."""
        return total_counts(*self._items(criterion))

    def counts_by_type(self, criterion: str = "exact") -> dict[str, Ints]:
        return counts_by_label(*self._items(criterion))

    def multi_entity_counts(self) -> Ints:
        """Exact matches in the sentences that have two or more gold entities."""
        gold, predicted = [], []
        for segmentation, (truth, guess) in zip(self.segmentations, self.pairs, strict=True):
            sizes = Counter(map(segmentation.sentence_of, truth))
            gold.append([each for each in truth if sizes[segmentation.sentence_of(each)] > 1])
            predicted.append([each for each in guess if sizes[segmentation.sentence_of(each)] > 1])
        return total_counts(gold, predicted)

    def official_counts(self) -> Ints | None:
        """BioCreative's counts, if the data has alternatives."""
        if not any(ALTERNATIVES in record.spans for record in self.gold):
            return None
        return official_counts(self.gold, self.predicted)

    def _items(self, criterion: str) -> tuple[Items, Items]:
        key = _CRITERIA[criterion]
        gold = [map(key, truth) for truth, _ in self.pairs]
        predicted = [map(key, guess) for _, guess in self.pairs]
        return gold, predicted
