"""A precursor chain with skip edges: the model of `skipchain_ner`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..crf.inference.decoding import Decoding, LinkedDecoding
from ..crf.links import Edges, link, linked_groups
from ..crf.model import Model
from ..crf.trainer_settings import TrainerSettings
from ..crf.training.trainer import TrainingRun
from ..features.attributes.attribute_set import AttributeValues
from ..features.attributes.word_lists import common_words
from ..features.edges.kinds import BUILT_IN, find_edges, finders_of
from ..features.templates import Features
from ..support.storage import check, strings_in
from ..text.gold import Gold
from ..text.tokens import Tokens
from .base import Constraints, Phase
from .chain import ChainTagger
from .feature_crf import FeatureCRF
from .settings import SCHEMES

_LONGEST_STEP = 1000  # positions


class SkipChainTagger(ChainTagger):
    """A chain whose scores take in what its skip edges say, by belief propagation."""

    factory = "skipchain_ner"

    def __init__(
        self,
        kinds: Sequence[str] | None,
        scheme: str,
        features: Features,
        trainer: TrainerSettings,
        parent: FeatureCRF | None = None,
    ) -> None:
        """With no `kinds`, the first training Docs decide: all that their annotation allows."""
        super().__init__("precursor", scheme, features, trainer, parent)
        self.common_words = common_words()
        self.kinds: list[str] | None = None
        self.table_kinds: list[str] = []
        if kinds is not None:
            self._use_kinds(list(kinds))

    @property
    def settings(self) -> dict[str, Any]:
        return {**super().settings, "edges": self.kinds}

    @property
    def calls_users_code(self) -> bool:
        return super().calls_users_code or not BUILT_IN.keys() >= set(self.kinds or ())

    def learn(
        self, tokens: Tokens, gold: Gold, run: TrainingRun, shared: AttributeValues | None = None
    ) -> float:
        if self.kinds is None:
            self._use_kinds([k for k in BUILT_IN if k != "dependency" or tokens.has("DEP")])
        values = self.learn_attributes(tokens, gold, self.labels, run, shared)
        is_common = self.common_words.learn(tokens, gold, self.labels, run) > 0
        groups, edges = linked_groups(
            find_edges(self._finders, tokens, is_common), tokens.bounds, _LONGEST_STEP
        )
        names = np.array(self.table_kinds, str)[edges.kinds]
        run.log("edges: " + ", ".join(f"{np.sum(names == k):,} {k}" for k in self.kinds or ()))
        data = self.dataset(tokens, values, gold, groups, run)
        return self.model.learn(
            data._replace(links=link(self.model.space, edges, tokens.bounds)), run
        )

    def finish(self) -> None:
        super().finish()
        self.common_words.finish()

    def edges(self, tokens: Tokens) -> Edges:
        """The skip edges of a batch. Each kind is an index into `table_kinds`."""
        return find_edges(self._finders, tokens, self.common_words.values(tokens) > 0)

    def decode(self, tokens: Tokens, values: AttributeValues, constraints: Constraints) -> Decoding:
        chains, edges = super().decode(tokens, values, constraints), self.edges(tokens)
        if not len(edges.kinds):
            return chains
        return LinkedDecoding(chains, link(self.model.space, edges, tokens.bounds))

    def as_phase(
        self, name: str, tokens: Tokens, values: AttributeValues, constraints: Constraints
    ) -> Phase:
        phase = super().as_phase(name, tokens, values, constraints)
        return replace(phase, edges=self.edges(tokens), edge_kinds=self.table_kinds)

    def to_data(self) -> dict[str, Any]:
        return {**super().to_data(), "kinds": self.kinds, "common": self.common_words.to_data()}

    def load(self, data: dict[str, Any]) -> None:
        self.kinds, self.table_kinds = None, []
        if data["kinds"] is not None:
            self._use_kinds(strings_in(data["kinds"]))
        self.common_words.load(data["common"])
        super().load(data)

    def check_parts(self) -> None:
        self.model.check_shape(["precursor"], SCHEMES, len(self.table_kinds))
        self.check_attributes(len(self.labels))
        self.common_words.check_fit(len(self.labels), self.is_trained)
        check(self.kinds is not None or not self.is_trained, "the kinds of edge are missing")

    def _use_kinds(self, kinds: list[str]) -> None:
        tables = [(kind, finder) for kind in kinds for finder in finders_of(kind)]
        self.kinds, self.table_kinds = kinds, [kind for kind, _ in tables]
        self._finders = [finder for _, finder in tables]
        labels = self.labels
        self.model = Model("precursor", self.model.tags.scheme, self.model.settings, len(tables))
        self.model.set_labels(labels)
