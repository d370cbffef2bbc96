"""A model stores only the keys of its features, so their names are rebuilt from the text."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np

from ...crf.tags import Spans
from ...features.encoding.encoder import Encoder
from ...features.encoding.pieces import WordFeatureExtractor
from ...features.encoding.span_encoder import SpanEncoder, SpanValues, positions_of
from ...features.templates import Anchor, Attribute, Features
from ...taggers.base import Phase
from ...text.tokens import Tokens
from ...text.words import PADDING
from . import wording
from .wording import BEYOND, Place

NamedKeys = Iterator[tuple[str, str, int]]  # each feature's name, description and key

_SPACY_STRINGS = ("pos", "tag", "lemma")
_SMALLEST_HASH = 1 << 32  # a smaller value is taken for a flag or a count
_BRACKETS = {1: "unopened", 2: "matched", 3: "unclosed"}


def feature_names(
    phase: Phase, tokens: Tokens, labels: Sequence[str]
) -> Callable[[int], NamedKeys]:
    """A function that gives the features at a position of the phase. `labels` are the tagger's."""
    if phase.spans is None:
        return _TokenNames(phase, tokens, labels)
    return _SpanNames(phase, tokens, labels, phase.spans)


def _pieces(
    extractor: WordFeatureExtractor, word: str, group: int = 0
) -> Iterator[tuple[str, str, int]]:
    """The rule's name, the text and the key of each piece in one of a word's groups."""
    pieces, forms = extractor([word], trace=True), "".join(extractor.forms([word]))
    for piece in range(*pieces.group_starts[group : group + 2]):
        rule, start, end = pieces.sources[piece]
        yield extractor.rules[rule][1], forms[start:end], int(pieces.keys[piece])


class _Naming:
    """Gives a feature its name and its description."""

    def __init__(self, features: Features) -> None:
        self._features = features
        self._terms: dict[str, Sequence[tuple[Attribute, Place]]] = {}
        for name, group in groupby(features.templates, lambda template: template.name):
            first, *others = (template.terms for template in group)
            self._terms[name] = first
            if others:  # The offsets of a range share one name, and so one description.
                (attribute, low), (_, high) = first[0], others[-1][0]
                self._terms[name] = [(attribute, range(low, high + 1))]

    def __call__(self, template: str, values: Sequence[Sequence[str]]) -> tuple[str, str]:
        """`values` has those of each term: one, or for a whole span one for each word."""
        terms = zip(self._terms[template], values, strict=True)
        clauses = [wording.feature(self._features, *term, each) for term, each in terms]
        return f"{template}={'|'.join(map(' '.join, values))}", " and ".join(clauses)


class _Values:
    """The attributes of each position, in words."""

    def __init__(self, phase: Phase, tokens: Tokens, labels: Sequence[str]) -> None:
        self._tokens, self._names, self._attributes = tokens, labels, phase.attributes
        features, values = phase.attributes.features, phase.values.by_name
        self._extractors, self._of_context = {}, {}
        for attribute in {each for template in features.templates for each, _ in template.terms}:
            if features.of_word(attribute):
                self._extractors[attribute] = WordFeatureExtractor(
                    features, [[(attribute, "value")]]
                )
            elif attribute.name not in features.own_attributes:
                self._of_context[attribute] = values[attribute.name]

    def at(self, attribute: Attribute, position: int) -> list[str]:
        """Position -1 is beyond the sequence or span. Only a term of several values can be []."""
        if position < 0:
            return [] if attribute.is_several else [BEYOND]
        if attribute in self._of_context:
            return [self.describe(attribute.name, int(self._of_context[attribute][position]))]
        word = self._tokens.types.words[self._tokens.type_ids[position]]
        texts = [text for _, text, _ in _pieces(self._extractors[attribute], word)]
        return texts if texts or attribute.is_several else [""]

    def describe(self, name: str, value: int) -> str:
        if not value:
            return ""
        if (description := self._attributes.describe(name, value, self._names)) is not None:
            return description
        if name in _SPACY_STRINGS or value >= _SMALLEST_HASH:
            with suppress(KeyError):
                return self._tokens.docs[0].vocab.strings[value]
        return str(value)


class _TokenNames:
    def __init__(self, phase: Phase, tokens: Tokens, labels: Sequence[str]) -> None:
        self._encoder: Encoder = phase.encoder
        self._tokens, self._values = tokens, _Values(phase, tokens, labels)
        self._name = _Naming(phase.attributes.features)
        self._own, self._bags = self._encoder.windows(tokens, phase.values.by_name)

    def __call__(self, position: int) -> NamedKeys:
        encoder, tokens = self._encoder, self._tokens
        for bag in self._bags[position].tolist():
            word, group = divmod(bag, len(encoder.offsets))  # a word has a bag for each offset
            for name, text, key in _pieces(encoder.bag_extractor, tokens.types.words[word], group):
                yield *self._name(name, [[BEYOND if word == PADDING else text]]), key
        sequence = np.searchsorted(tokens.bounds, position, side="right")
        within = range(*tokens.bounds[sequence - 1 : sequence + 1])
        for template, key in zip(encoder.own_templates, self._own[position].tolist(), strict=True):
            terms = [(attribute, position + offset) for attribute, offset in template.terms]
            values = [self._values.at(each, at if at in within else -1)[:1] for each, at in terms]
            yield *self._name(template.name, values), key


class _SpanNames:
    def __init__(self, phase: Phase, tokens: Tokens, labels: Sequence[str], spans: Spans) -> None:
        self._encoder: SpanEncoder = phase.encoder
        self._tokens, self._spans, self._by_name = tokens, spans, phase.values.by_name
        self._values = _Values(phase, tokens, labels)
        self._name = _Naming(phase.attributes.features)
        self._keys = list(self._encoder.by_template(tokens, self._by_name, spans))

    def __call__(self, position: int) -> NamedKeys:
        span = self._spans.select(np.array([position], np.int64))
        for template, owners, keys in self._keys:
            terms = [self._term(attribute, anchor, span) for attribute, anchor in template.terms]
            for key, *values in zip(keys[owners == position].tolist(), *terms, strict=True):
                yield *self._name(template.name, values), key

    def _term(self, attribute: Attribute, anchor: Anchor, span: Spans) -> list[list[str]]:
        """The values in the order of their keys."""
        is_own = attribute.name in self._encoder.features.own_attributes
        if is_own or attribute.is_of_spans:
            of_span = SpanValues(self._encoder, self._tokens, self._by_name, span)
            value = int(of_span.at(attribute, anchor)[1][0])
            if is_own:
                return [[_BRACKETS[value] if attribute.name == "brackets" else str(value)]]
            return [[self._values.describe(attribute.name, value)]]
        positions, _ = positions_of(anchor, span, self._tokens.bounds)
        values = [value for place in positions for value in self._values.at(attribute, place)]
        is_joined = anchor.side == "all" and not attribute.is_several
        return [values] if is_joined else [[value] for value in values]
