"""Builds the attributes that some templates name, and works out their values for a batch."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...crf.trainer_settings import TrainerSettings
from ...crf.training.trainer import TrainingRun
from ...support.storage import check
from ...text.gold import Gold
from ...text.tokens import Tokens
from ..encoding.encoder import Values, ValuesByName
from ..sources import AttributeSource, Clusters, Lexicon, SpanEvidence, Vocabularies
from ..templates import Features
from .clusters import WordClusters
from .context import CONTEXT_ATTRIBUTES, is_available
from .lexicon import LexiconMatches
from .marginals import MARGINAL_ATTRIBUTES, FirstPass, Marginals
from .span_evidence import SpanMarks
from .stored import StoredAttribute
from .vocabulary.attribute import VocabularyAttribute
from .word_lists import WORD_LISTS, Mentions, WordList

LABEL_ATTRIBUTES: dict[str, Callable[[], StoredAttribute]] = {**WORD_LISTS, "mention": Mentions}
# Each is made from an instance of its settings.
SOURCE_ATTRIBUTES: dict[type[AttributeSource], Callable[[Any], StoredAttribute]] = {
    Lexicon: LexiconMatches,
    Clusters: WordClusters,
    Vocabularies: VocabularyAttribute,
    SpanEvidence: SpanMarks,
}


def _attribute_for(source: AttributeSource) -> StoredAttribute:
    return SOURCE_ATTRIBUTES[AttributeSource.of_kind(source.kind)](source)


class AttributeValues(NamedTuple):
    """What an `AttributeSet` found for one batch."""

    by_name: ValuesByName
    marginals: Marginals | None  # of the first pass, if there is one


_NO_VALUES = AttributeValues({}, None)


class AttributeSet:
    """The attributes of one CRF that do not follow from a word's spelling.

    A later phase names the first as its `parent`. What both use is learned, computed and saved
    once, by the parent, whose values the later phase is then given as `shared`.
    """

    def __init__(
        self, features: Features, trainer: TrainerSettings, parent: "AttributeSet | None" = None
    ) -> None:
        self.features, self._parent = features, parent
        self.stored = {name: new() for name, new in LABEL_ATTRIBUTES.items() if features.uses(name)}
        self.stored |= {name: _attribute_for(source) for name, source in features.sources.items()}
        self._of_context = [*filter(features.uses, CONTEXT_ATTRIBUTES)]
        self._of_marginals: list[str] = [*filter(features.uses, MARGINAL_ATTRIBUTES)]
        self.first_pass = (
            FirstPass(features, trainer) if self._of_marginals and not parent else None
        )
        if parent is None:
            return
        for name in self.stored.keys() & parent.stored.keys():
            if features.sources.get(name) == parent.features.sources.get(name):
                self.stored[name] = parent.stored[name]
        if self._of_marginals and parent.first_pass is None:
            raise ValueError(
                "type_features use a first pass, which only `features` can set up. Add a "
                "template such as 'first_pass[0]' to them."
            )

    def settle(self, tokens: Tokens) -> None:
        """Take up the optional templates that these training Docs allow, and drop the others."""
        self.features = self.features.settled(partial(is_available, tokens=tokens))
        self._of_context = [*filter(self.features.uses, CONTEXT_ATTRIBUTES)]

    def values(self, tokens: Tokens, shared: AttributeValues | None = None) -> AttributeValues:
        """The values to tag with."""
        if not (self.stored or self._of_context or self._of_marginals or shared):
            return _NO_VALUES
        found = self._before_first_pass(tokens, shared, lambda each: each.values(tokens))
        marginals = self.first_pass.marginals(tokens, found) if self.first_pass else None
        return self._with_marginals(found, marginals, shared)

    def learn(
        self,
        tokens: Tokens,
        gold: Gold,
        labels: Sequence[str],
        run: TrainingRun,
        shared: AttributeValues | None = None,
    ) -> AttributeValues:
        """Take in a training batch. Returns the values to train on."""

        def learn(attribute: StoredAttribute) -> Values:
            return attribute.learn(tokens, self._gold_for(attribute, tokens, gold), labels, run)

        found = self._before_first_pass(tokens, shared, learn)
        marginals = self.first_pass.learn(tokens, found, gold, run) if self.first_pass else None
        return self._with_marginals(found, marginals, shared)

    def finish(self) -> None:
        """End a course of training."""
        for each in self.stored.values():
            each.finish()

    def describe(self, name: str, value: int, labels: Sequence[str]) -> str | None:
        """A value in words, or None for an attribute of the context."""
        name, _, facet = name.partition(":")
        if name in self.stored:
            return self.stored[name].describe(value, labels, facet)
        attribute = MARGINAL_ATTRIBUTES.get(name)
        return attribute.describe(value, labels) if attribute else None

    def to_data(self) -> dict[str, Any]:
        own = {name: each.to_data() for name, each in self.stored.items() if self._owns(name)}
        own |= {name: {} for name in self._of_marginals if self._owns(name)}
        return {"own": own, "first_pass": self.first_pass and self.first_pass.to_data()}

    def load(self, data: dict[str, Any]) -> None:
        own, sources = data["own"], self.features.sources
        for name in self.stored:
            if self._parent and name not in own:
                kinds = {type(each.features.sources.get(name)) for each in (self, self._parent)}
                check(len(kinds) == 1, "a shared attribute is of two kinds")
                self.stored[name] = self._parent.stored[name]
                continue
            if name in sources:  # whatever the config says, it is not the parent's
                self.stored[name] = _attribute_for(sources[name])
            self.stored[name].load(own[name])
        expected = {*filter(self._owns, [*self.stored, *self._of_marginals])}
        check(expected == own.keys(), "its word lists and templates differ")
        is_sound = all(own.get(name, {}) == {} for name in self._of_marginals)
        check(is_sound, "an attribute of the first pass is malformed")
        is_sound = (self.first_pass is None) == (data["first_pass"] is None)
        check(is_sound, "its first pass and templates differ")
        if self.first_pass:
            self.first_pass.load(data["first_pass"])

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        """Raise a ValueError unless what was loaded suits such a model."""
        for each in self.stored.values():
            each.check_fit(n_labels, is_trained)
        if self.first_pass:
            self.first_pass.check_fit(n_labels, is_trained)

    def _owns(self, name: str) -> bool:
        """Whether the parent lacks this attribute, or has another one under its name."""
        if self._parent is None:
            return True
        if name in self.stored:
            return self.stored[name] is not self._parent.stored.get(name)
        return name not in (*self._parent._of_context, *self._parent._of_marginals)

    def _before_first_pass(
        self,
        tokens: Tokens,
        shared: AttributeValues | None,
        of_stored: Callable[[StoredAttribute], Values],
    ) -> dict[str, Values]:
        found: dict[str, Values] = {}
        for name in (*self.stored, *self._of_context):
            names = self.features.names_of(name)
            if shared and not self._owns(name):
                found |= {each: shared.by_name[each] for each in names}
            elif name in self.stored:
                rows = of_stored(self.stored[name]).reshape(len(names), len(tokens))
                found.update(zip(names, rows, strict=True))
            else:
                found[name] = CONTEXT_ATTRIBUTES[name](tokens)
        return found

    def _with_marginals(
        self, found: ValuesByName, marginals: Marginals | None, shared: AttributeValues | None
    ) -> AttributeValues:
        by_name, marginals = dict(found), shared.marginals if shared else marginals
        for name in self._of_marginals:
            assert marginals is not None, "a later phase needs its parent's values"
            if shared and not self._owns(name):
                by_name[name] = shared.by_name[name]
            else:
                by_name[name] = MARGINAL_ATTRIBUTES[name].values(marginals)
        return AttributeValues(by_name, marginals)

    def _gold_for(self, attribute: StoredAttribute, tokens: Tokens, gold: Gold) -> Gold:
        """In retraining, mentions count only the Docs that a word list finds unfamiliar.

        They cannot tell for themselves, since they know only the words of entities.
        """
        if not (isinstance(attribute, Mentions) and attribute.has_earlier_counts):
            return gold
        parents = self._parent.stored if self._parent else {}
        unfamiliar = np.zeros(len(tokens.batch), bool)
        for each in (parents | self.stored).values():
            if isinstance(each, WordList):
                unfamiliar |= each.is_unfamiliar(tokens)
        return gold._replace(is_new=gold.is_new & unfamiliar)
