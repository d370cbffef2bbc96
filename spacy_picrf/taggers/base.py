"""What a component needs of its model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from ..compiled.arrays import ranges
from ..crf.tags import OUTSIDE, Spans, TagSet
from ..crf.trainer_settings import TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..support.array_types import Bools, Doubles, Ids, Ints
from ..text.gold import Gold
from ..text.rules import TextRules
from ..text.tokens import Tokens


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

    def without_markers(self, tokens: Tokens) -> "Prediction":
        """Without the spans that are only a bullet or an item's number, which is no entity."""
        is_marker = tokens.ends.is_marker
        return self if is_marker is None else self.select(self.spans.covers_any(~is_marker))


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
    def to_data(self) -> dict[str, Any]: ...

    @abstractmethod
    def load(self, data: dict[str, Any]) -> None:
        """Take on a stored model. Its structure and templates hold, whatever the config says."""

    @abstractmethod
    def check_parts(self) -> None:
        """Raise a ValueError unless the parts that were loaded belong together."""
