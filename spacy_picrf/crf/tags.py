"""Tagging schemes: spans to tags and back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import ranges, starts_of
from ..compiled.jit import kernel
from ..support.array_types import Bools, Doubles, Floats, Ids, Integers, Ints, Selection

OUTSIDE = 0
# `unit` tags whole segments, so that every entity is one position long.
_ROLES = {"bilou": "BILU", "iob2": "BI", "unit": "U"}
# The role of a span's first, inner and last position, and of a span of one position.
_ROLE_OFFSETS = {"bilou": (0, 1, 2, 3), "iob2": (0, 1, 1, 0), "unit": (0, 0, 0, 0)}
# A position's *place* in a span has a bit for each edge that it is at: 0 inside, and 3 if alone.
AT_START, AT_END = 1, 2
_ROLE_OF_PLACE = np.array([1, 0, 2, 3], np.int64)


class Spans(NamedTuple):
    """Half-open ranges of positions, in order, with their labels' indices. All are (n_spans,)."""

    starts: Ints
    ends: Ints
    labels: Ints

    @classmethod
    def of(cls, triples: Sequence[tuple[int, int, int]]) -> "Spans":
        """Spans from (start, end, label) triples."""
        return cls(*np.array(triples, np.int64).reshape(-1, 3).T.copy())

    def select(self, chosen: Selection) -> "Spans":
        return Spans(self.starts[chosen], self.ends[chosen], self.labels[chosen])

    def places(self) -> tuple[Ints, Ints, Ints]:
        """Every position in the spans, the number of its span, and its place in that span."""
        positions, owners = ranges(self.starts, self.ends)
        places = np.zeros(len(positions), np.int64)
        places[positions == self.starts[owners]] = AT_START
        places[positions == self.ends[owners] - 1] |= AT_END
        return positions, owners, places

    def merged(self, others: "Spans") -> tuple["Spans", Ints]:
        """Both sets of spans in order, and the index of each in `self` followed by `others`."""
        both = Spans(*map(np.concatenate, zip(self, others, strict=True)))
        order = np.lexsort((both.ends, both.starts))
        return both.select(order), order

    def overlaps(self, others: "Spans", n_positions: int) -> Bools:
        """Whether each span shares a position with any of the others."""
        covered = np.zeros(n_positions, bool)
        covered[ranges(others.starts, others.ends)[0]] = True
        return self.covers_any(covered)

    def covers_any(self, marked: Bools) -> Bools:
        """Whether each span has any of the marked positions."""
        before = starts_of(marked)
        return before[self.ends] > before[self.starts]

    def labels_in(self, others: "Spans") -> Ints:
        """The label that each span's range has among the others, or -1."""
        keys, wanted = (spans.starts << 32 | spans.ends for spans in (others, self))
        at = np.searchsorted(keys, wanted)
        return np.where(np.append(keys, -1)[at] == wanted, np.append(others.labels, -1)[at], -1)


def without_overlaps(spans: Spans, priorities: Integers | Floats | Doubles) -> Bools:
    """Whether each span remains, when each gives way to a kept one of higher priority."""
    kept = np.zeros(len(priorities), bool)
    taken = np.zeros(spans.ends.max(initial=0), bool)
    _keep_greedily(spans, np.argsort(-priorities, kind="stable"), taken, kept)
    return kept


@kernel
def _keep_greedily(spans: Spans, order: Ints, taken: Bools, kept: Bools) -> None:
    for i in order:
        kept[i] = True
        for t in range(spans.starts[i], spans.ends[i]):
            kept[i] &= not taken[t]
        for t in range(spans.starts[i], spans.ends[i]):
            taken[t] |= kept[i]


class TagSet:
    """The tags of some labels under a scheme, and which tag may follow which.

    Tag 0 is `O`; each label's tags follow in turn, so a new label renumbers nothing.

    A *mask* names the tags that a position may take. Mask `t` allows tag `t` alone, `any_tag`
    allows all, and `no_continuation` all that do not carry on the entity before.
    """

    def __init__(self, labels: Sequence[str], scheme: str) -> None:
        self.labels = tuple(labels)
        self.scheme = scheme
        self._label_roles = _ROLES[scheme]
        self.roles = "O" + self._label_roles * len(labels)
        self.names = ["O"] + [f"{role}-{label}" for label in labels for role in self._label_roles]
        self.label_of = (np.arange(len(self), dtype=np.int64) - 1) // len(self._label_roles)
        self.continues = np.array([role in "IL" for role in self.roles], bool)
        firsts = 1 + len(self._label_roles) * np.arange(len(labels), dtype=np.int64)
        # Each label's tag for the first, an inner, the last and the only position of a span.
        offsets = np.array(_ROLE_OFFSETS[scheme], np.int64)
        self.role_tags = firsts[:, None] + offsets  # (n_labels, 4)
        self.any_tag = len(self)
        self.no_continuation = len(self) + 1

    @property
    def masks(self) -> Doubles:
        """1 where a mask allows a tag, shape (n_tags + 2, n_tags)."""
        return np.vstack([np.eye(len(self)), np.ones(len(self)), ~self.continues])

    def __len__(self) -> int:
        return len(self.roles)

    def may_end(self, tag: int) -> bool:
        return self.scheme != "bilou" or self.roles[tag] not in "BI"

    def may_follow(self, previous: int, tag: int) -> bool:
        if self.continues[tag]:
            return self.roles[previous] in "BI" and self.label_of[previous] == self.label_of[tag]
        return self.may_end(previous)

    def unconstrained(self, n_positions: int) -> Ids:
        """Masks that allow any tag, shape (n_positions,)."""
        masks = np.empty(n_positions, np.uint32)
        masks.fill(self.any_tag)  # np.full is slower for a sentence
        return masks

    def encode(self, spans: Spans, n_positions: int, elsewhere: int = OUTSIDE) -> Ids:
        """The mask of each position: its tag inside a span, and `elsewhere` outside."""
        masks = np.full(n_positions + 1, elsewhere, np.uint32)
        if elsewhere == self.any_tag:
            masks[spans.ends] = self.no_continuation
        positions, owners, places = spans.places()
        masks[positions] = self.role_tags[spans.labels[owners], _ROLE_OF_PLACE[places]]
        return masks[:-1]

    def decode(self, tags: Integers) -> Spans:
        """The spans of a legal sequence of tags, or of several laid end to end."""
        cuts = np.append(np.flatnonzero(~self.continues[tags]), len(tags))
        entities = np.flatnonzero(tags[cuts[:-1]])
        starts = cuts[entities]
        return Spans(starts, cuts[entities + 1], self.label_of[tags[starts]])
