"""Tagging schemes: spans to tags and back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Array, ranges

OUTSIDE = 0
# `unit` tags whole segments, so that every entity is one position long.
_ROLES = {"bilou": "BILU", "iob2": "BI", "unit": "U"}


class Spans(NamedTuple):
    """Half-open ranges of positions, in order, each with the index of a label."""

    starts: Array
    ends: Array
    labels: Array

    @classmethod
    def of(cls, triples: Sequence[tuple[int, int, int]]) -> "Spans":
        return cls(*np.array(triples, np.int64).reshape(-1, 3).T.copy())

    def select(self, chosen: Array) -> "Spans":
        return Spans(self.starts[chosen], self.ends[chosen], self.labels[chosen])


class TagSet:
    """Tag 0 is `O`; each label's tags follow in turn, so a new label renumbers nothing.

    A *mask* names the tags that a position may take. Mask `t` allows tag `t` alone, `any_tag`
    allows all, and `no_continuation` all that do not carry on the entity before.
    """

    def __init__(self, labels: Sequence[str], scheme: str) -> None:
        self.labels = tuple(labels)
        self.scheme = scheme
        self._label_roles = _ROLES[scheme]
        self.roles = "O" + self._label_roles * len(labels)
        self.names = ["O"] + [f"{role}-{label}" for label in labels for role in self._label_roles]
        self.label_of = (np.arange(len(self)) - 1) // len(self._label_roles)
        self.continues = np.array([role in "IL" for role in self.roles])
        self.any_tag = len(self)
        self.no_continuation = len(self) + 1
        self.masks = np.vstack([np.eye(len(self)), np.ones(len(self)), ~self.continues])

    def __len__(self) -> int:
        return len(self.roles)

    def may_end(self, tag: int) -> bool:
        return self.scheme != "bilou" or self.roles[tag] not in "BI"

    def may_follow(self, previous: int, tag: int) -> bool:
        if self.continues[tag]:
            return self.roles[previous] in "BI" and self.label_of[previous] == self.label_of[tag]
        return self.may_end(previous)

    def encode(self, spans: Spans, n_positions: int, elsewhere: int = OUTSIDE) -> Array:
        """The mask of each position: its tag inside a span, and `elsewhere` outside."""
        masks = np.full(n_positions + 1, elsewhere, np.uint32)
        if elsewhere == self.any_tag:
            masks[spans.ends] = self.no_continuation
        positions, owners = ranges(spans.starts, spans.ends)
        first, last = positions == spans.starts[owners], positions == spans.ends[owners] - 1
        roles = {
            "bilou": np.array([1, 0, 2, 3])[first + 2 * last],
            "iob2": ~first,
            "unit": 0,
        }[self.scheme]
        masks[positions] = 1 + spans.labels[owners] * len(self._label_roles) + roles
        return masks[:-1]

    def decode(self, tags: Array) -> Spans:
        """The spans of a legal sequence of tags, or of several laid end to end."""
        cuts = np.append(np.flatnonzero(~self.continues[tags]), len(tags))
        entities = np.flatnonzero(tags[cuts[:-1]])
        starts = cuts[entities]
        return Spans(starts, cuts[entities + 1], self.label_of[tags[starts]])
