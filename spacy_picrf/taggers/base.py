"""The interface of a tagger: all that a component or a workflow knows of its model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from ..compiled.arrays import ranges
from ..crf.inference.decoding import Decoding
from ..crf.inference.n_best import Paths
from ..crf.links import Edges
from ..crf.model import Model, Snapshot
from ..crf.tags import OUTSIDE, Spans, TagSet
from ..crf.trainer_settings import TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..features.attributes.attribute_set import AttributeSet, AttributeValues
from ..support.array_types import Bools, Doubles, Ids, Ints
from ..text.gold import Gold
from ..text.rules import TextRules
from ..text.tokens import Tokens

Triple = tuple[int, int, int]  # a span's start, end and label
Rule = dict[str, list[str]]  # a correction: its "words", and the "tags" that it gives them


def triples_of(spans: Spans) -> list[Triple]:
    return [*zip(*(column.tolist() for column in spans), strict=True)]


class Constraints(NamedTuple):
    """The entities that are on the Docs already, and must stay.

    Label -1 is for blocked tokens, and for labels that the model lacks.
    """

    spans: Spans

    def untyped(self) -> "Constraints":
        """For a model of boundaries, which has one label."""
        return Constraints(self.spans._replace(labels=self.spans.labels.clip(max=0)))

    def masks(self, tags: TagSet, n_positions: int) -> Ids:
        """The tags that each position may take."""
        if not len(self.spans.starts):
            return tags.unconstrained(n_positions)
        known = self.spans.labels >= 0
        masks = tags.encode(self.spans.select(known), n_positions, elsewhere=tags.any_tag)
        masks[ranges(self.spans.starts[~known], self.spans.ends[~known])[0]] = OUTSIDE
        return masks


NO_CONSTRAINTS = Constraints(Spans.of([]))
LEAST_VOTE = 0.02  # a lower probability counts as 0


class Prediction(NamedTuple):
    """Labelled spans with their probabilities."""

    spans: Spans
    probabilities: Doubles  # (n_spans,); all 1 unless they were asked for

    def select(self, chosen: Bools | Ints) -> "Prediction":
        return Prediction(self.spans.select(chosen), self.probabilities[chosen])

    def by_span(self) -> dict[Triple, float]:
        """The probability of each span."""
        return dict(zip(triples_of(self.spans), self.probabilities.tolist(), strict=True))

    def without_markers(self, tokens: Tokens) -> "Prediction":
        """Without the spans that are only a bullet or an item's number, which is no entity."""
        is_marker = tokens.ends.is_marker
        return self if is_marker is None else self.select(self.spans.covers_any(~is_marker))


@dataclass(frozen=True, eq=False)
class Phase:
    """One of a tagger's CRFs at work on a batch: what it reads, and how it scores the taggings."""

    name: str
    attributes: AttributeSet
    encoder: Any  # an Encoder, or with `spans` a SpanEncoder
    snapshot: Snapshot
    values: AttributeValues
    decoding: Decoding
    spans: Spans | None = None  # what each position covers, if that is not one token
    edges: Edges = Edges(*np.zeros((3, 0), np.int64))
    edge_kinds: Sequence[str] = ()  # the name of each number in `edges.kinds`

    def probability(self, start: int, end: int, label: int) -> float:
        """The probability that these positions are exactly one entity of this label."""
        tags, bounds = self.decoding.space.tags, self.decoding.bounds
        sequence = int(np.searchsorted(bounds, start, side="right")) - 1
        first, stop = bounds[sequence : sequence + 2]
        span = Spans.of([(start - first, end - first, label)])
        masks = tags.encode(span, stop - first, elsewhere=tags.any_tag)
        return min(math.exp(self._paths.log_probability(sequence, masks)), 1.0)

    def by_label(self, start: int, end: int) -> Doubles:
        """`probability` for each label."""
        labels = range(len(self.decoding.space.tags.labels))
        return np.array([self.probability(start, end, label) for label in labels], np.float64)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self.decoding)


class Rejection(NamedTuple):
    """The step at which a span fell out, with what it had there and what it needed."""

    step: Literal[
        "outscored",
        "not_on_best_path",
        "unlikely_boundaries",
        "too_long",
        "type",
        "vote",
        "ensemble_vote",
        "nested_vote",
        "overlap",
        "crossing",
    ]
    probability: float = 0.0
    needed: float = 0.0


class Phases:
    """What a tagger's phases make of any span that lies within one sequence of a batch.

    These methods are those of a tagger whose `first` phase is its only one.
    """

    def __init__(self, first: Phase) -> None:
        self.first = first

    def deciding(self, span: Triple) -> list[tuple[Phase, Triple]]:
        """The phases that decide a span, each with the span in its own positions and labels."""
        return [(self.first, span)]

    def probability(self, span: Triple) -> float:
        return self.first.probability(*span)

    def likeliest_label(self, start: int, end: int) -> int:
        return int(self.first.by_label(start, end).argmax())

    def why_not(self, span: Triple) -> Rejection:
        """Why the phases did not find a span."""
        return Rejection("outscored")

    def corrected(self) -> tuple[dict[Triple, float], dict[Triple, Rule]]:
        """The phases' spans that a rule overrode, and the rule of each such span or new one."""
        return {}, {}


class Tagger(ABC):
    """The model behind a component: tokens in, spans out."""

    factory: ClassVar[str]
    # Those given by name. One joins `labels` when training first shows it: until then it has no
    # states, whose zero weights would outscore the trained ones.
    added_labels: tuple[str, ...] = ()

    @property
    def all_labels(self) -> tuple[str, ...]:
        """`labels`, and then the added ones that are not trained yet."""
        labels, added = self.labels, self.added_labels
        return tuple(dict.fromkeys([*labels, *added])) if added else labels

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """What a stored model brings along, by the config's names. None is yet to be decided."""

    @property
    @abstractmethod
    def trainers(self) -> list[TrainerSettings]: ...

    @property
    @abstractmethod
    def text_rules(self) -> TextRules: ...

    @property
    def sole_model(self) -> Model | None:
        """The CRF whose paths are the tagger's labellings. None if it decides span by span."""
        return None

    @property
    @abstractmethod
    def calls_users_code(self) -> bool:
        """Whether it has a user's function, which may need true Docs and one thread."""

    @property
    def other_labels(self) -> Sequence[str]:
        """Annotated types that are not to be predicted."""
        return ()

    @property
    @abstractmethod
    def labels(self) -> tuple[str, ...]: ...

    @property
    @abstractmethod
    def is_trained(self) -> bool: ...

    @property
    @abstractmethod
    def needs_whole_corpus(self) -> bool: ...

    @abstractmethod
    def set_labels(self, labels: Sequence[str]) -> None:
        """Give the model states for more labels. `labels` starts with the present ones."""

    @abstractmethod
    def learn(self, tokens: Tokens, gold: Gold, run: TrainingRun) -> float:
        """Train on a batch, or on the whole corpus. Returns the loss."""

    @abstractmethod
    def finish(self) -> None:
        """End a course of training, and free the memory that only it needs."""

    @abstractmethod
    def predict(self, tokens: Tokens, constraints: Constraints, confidence: bool) -> Prediction:
        """The entities, among them the constraints that have a label of the model's."""

    @abstractmethod
    def likely_spans(self, tokens: Tokens) -> Prediction:
        """Every labelled span with some chance of being an entity, sorted by start.

        They may overlap. One that `predict` gives has the same probability here.
        """

    @abstractmethod
    def phases(self, tokens: Tokens, constraints: Constraints, found: Spans) -> Phases:
        """The workings behind `found`, the spans that were predicted for these tokens."""

    @abstractmethod
    def has_weights_for(self, words: list[str]) -> Bools:
        """Whether each word has a weight, at any offset. All True if no whole word is read."""

    @abstractmethod
    def to_data(self) -> dict[str, Any]: ...

    @abstractmethod
    def load(self, data: dict[str, Any]) -> None:
        """Take on a stored model. Its structure and templates hold, whatever the config says."""

    @abstractmethod
    def check_parts(self) -> None:
        """Raise a ValueError unless the parts that were loaded belong together."""
