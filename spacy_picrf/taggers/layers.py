"""Phase two for entities that overlap, with the chains that propose the inner ones."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..compiled.arrays import ranges
from ..crf.tags import Spans, without_overlaps
from ..crf.trainer_settings import TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..features import presets
from ..features.attributes.attribute_set import AttributeValues
from ..features.templates import SpanFeatures
from ..support.storage import check
from ..text.gold import Gold
from ..text.tokens import Tokens
from .chain import ChainTagger
from .classifier import SpanClassifier, distinct_ranges

_LONGEST_PART = 6  # positions


class LayeredClassifier(SpanClassifier):
    """Until training shows an overlap it has no `chains`, and is a plain classifier.

    Each chain tags a *layer*: the outermost of the entities that the layers above have left.
    """

    def __init__(
        self, features: SpanFeatures, trainer: TrainerSettings, first: ChainTagger
    ) -> None:
        super().__init__(features, trainer, False, first)
        self._first = first
        self.chains: list[ChainTagger] = []

    def set_labels(self, labels: Sequence[str]) -> None:
        for model in (self.model, *(chain.model for chain in self.chains)):
            model.set_labels(labels)

    def learn(
        self, tokens: Tokens, shared: AttributeValues, gold: Gold, spans: Spans, run: TrainingRun
    ) -> float:
        """Train the chains, and then the classifier on every gold span and on their parts."""
        nested = gold.nested.select(gold.nested.labels >= 0)
        if not (self.chains or len(nested.starts)):
            return super().learn(tokens, shared, gold, spans, run)
        if self._first.attributes.first_pass and not self.model.is_trained:
            self._use(self.features.extended(presets.NESTED_TYPES))
        targets = [*_layers_of(nested)]
        targets += [Spans.of([])] * (len(self.chains) - len(targets))
        loss = 0.0
        for depth, target in enumerate(targets):
            run.log(f"layer {depth + 1} of the nested entities")
            if depth == len(self.chains):
                self.chains.append(self._new_chain())
            chain = self.chains[depth]
            values = chain.learn_attributes(tokens, gold, chain.labels, run, shared)
            data = chain.dataset(tokens, values, gold._replace(spans=target), tokens.bounds, run)
            loss += chain.model.learn(data, run)
            del data  # the next model needs the memory
        run.log("phase two, on the entities at every depth")
        every, _ = gold.spans.merged(nested)
        candidates = distinct_ranges(spans, nested, _parts_of(gold.spans))
        return loss + super().learn(tokens, shared, gold._replace(spans=every), candidates, run)

    def finish(self) -> None:
        super().finish()
        for chain in self.chains:
            chain.finish()

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "chains": [chain.to_data() for chain in self.chains]}

    def load(self, data: dict[str, Any]) -> None:
        super().load(data)
        check(isinstance(data["chains"], list), "its chains of nested entities are missing")
        self.chains = []
        for stored in data["chains"]:
            self.chains.append(self._new_chain())
            self.chains[-1].load(stored)

    def check_chains(self) -> None:
        """Raise a ValueError unless the loaded chains belong to this classifier."""
        for chain in self.chains:
            chain.check_parts()
            check(chain.labels == self.model.tags.labels, "a layer's labels differ")
            check(chain.is_trained, "a layer is not trained")
            check(chain.text_rules == self._first.text_rules, "a layer's positions differ")

    def _new_chain(self) -> ChainTagger:
        first, features = self._first, self._first.features
        if first.attributes.first_pass:  # which shows where the outer entities are
            features = features.extended(presets.NESTED)
        chain = ChainTagger("precursor", "bilou", features, first.model.settings, first)
        chain.set_labels(self.model.tags.labels)
        return chain


def _layers_of(spans: Spans) -> Iterator[Spans]:
    while len(spans.starts):
        outermost = without_overlaps(spans, spans.ends - spans.starts)
        yield spans.select(outermost)
        spans = spans.select(~outermost)


def _parts_of(spans: Spans) -> Spans:
    """Every short range within a span. Most are no entity, which teaches where not to nest."""
    starts, owners = ranges(spans.starts, spans.ends)
    longest = np.minimum(starts + _LONGEST_PART, spans.ends[owners])
    ends, of_starts = ranges(starts + 1, longest + 1)
    return Spans(starts[of_starts], ends, np.zeros_like(ends))
