"""Applies templates to a batch of tokens."""

from collections.abc import Sequence

import numpy as np

from ..crf.arrays import Array, starts_of
from ..crf.model import Snapshot
from ..crf.observations import Observations, bag_scores_of, scores_of
from .context import context_values
from .hashing import Pieces, Program, conjoin, cut_pieces, seed_of, window_bags
from .templates import MAX_OFFSET, Attribute, Features
from .tokens import Tokens
from .words import Words


class WordCutter:
    """Cuts groups of attributes out of words. Each attribute has a name that seeds its keys."""

    def __init__(self, features: Features, groups: Sequence[Sequence[tuple[Attribute, str]]]):
        self.rules = [rule for group in groups for rule in group]
        names = list(dict.fromkeys(attribute.name for attribute, _ in self.rules))
        self._forms = [features.form(name) for name in names]
        self._program = Program(
            group_starts=starts_of([len(group) for group in groups]),
            forms=np.array([names.index(each.name) for each, _ in self.rules], np.int64),
            cuts=np.array([each.cut for each, _ in self.rules], np.int64),
            sizes=np.array([each.size for each, _ in self.rules], np.int64),
            seeds=np.array([seed_of(name) for _, name in self.rules], np.uint64),
        )

    def forms(self, words: list[str]) -> list[str]:
        known = words if isinstance(words, Words) else Words(words)
        forms: list[str] = []
        for form in self._forms:
            forms += known.form(form)
        return forms

    def __call__(self, words: list[str], trace: bool = False) -> Pieces:
        return cut_pieces(self._program, self.forms(words), len(words), trace)

    def single_values(self, words: list[str]) -> Array:
        """[word, group], for groups that hold one piece at most."""
        pieces = self(words)
        values = np.zeros(len(pieces.group_starts) - 1, np.uint64)
        values[np.diff(pieces.group_starts) > 0] = pieces.keys
        return values.reshape(len(words), -1)


class Encoder:
    """A template of one word attribute goes into a bag; any other is a position's own feature."""

    def __init__(self, features: Features) -> None:
        self.features = features
        groups: dict[int, list[tuple[Attribute, str]]] = {0: []}
        self.own_templates = []
        for template in features.templates:
            attribute, offset = template.terms[0]
            if len(template.terms) == 1 and features.of_word(attribute):
                groups.setdefault(offset, []).append((attribute, template.name))
            else:
                self.own_templates.append(template)
        self.offsets = np.array(list(groups), np.int64)
        self.bag_cutter = WordCutter(features, list(groups.values()))

        terms = [term for template in self.own_templates for term in template.terms]
        used = list(dict.fromkeys(attribute for attribute, _ in terms))
        of_word = [attribute for attribute in used if features.of_word(attribute)]
        self._of_context = [attribute for attribute in used if attribute not in of_word]
        self._value_cutter = WordCutter(features, [[(each, "value")] for each in of_word])
        rows = of_word + self._of_context
        self._terms = np.array([(rows.index(a), at) for a, at in terms], np.int64).reshape(-1, 2)
        self._term_starts = starts_of([len(template.terms) for template in self.own_templates])
        self._seeds = np.array([seed_of(each.name) for each in self.own_templates], np.uint64)

    def keys(self, tokens: Tokens) -> Observations:
        """Every feature of the batch, by its key."""
        pieces = self.bag_cutter(tokens.types.words)
        return Observations(
            self.own_keys(tokens), self.bags(tokens), pieces.group_starts, pieces.keys
        )

    def scores(self, tokens: Tokens, model: Snapshot) -> Array:
        """The same as scoring `keys`, but each bag's sum is kept with its word type."""
        weights = model.weights.features

        def sum_bags(words: list[str]) -> Array:
            pieces = self.bag_cutter(words)
            sums = bag_scores_of(pieces.group_starts, model.index.find(pieces.keys), weights)
            return sums.reshape(len(words), -1)

        bag_scores = tokens.types.table(model.index, sum_bags).reshape(-1, weights.shape[1])
        own = model.index.find(self.own_keys(tokens).T).T.copy()
        return scores_of(own, self.bags(tokens), weights, bag_scores)

    def bags(self, tokens: Tokens) -> Array:
        bags = np.empty((len(tokens), len(self.offsets)), np.uint32)
        window_bags(tokens.type_ids, tokens.bounds, self.offsets, bags)
        return bags

    def own_keys(self, tokens: Tokens) -> Array:
        cutter = self._value_cutter
        n_of_word = len(cutter.rules)
        values = np.zeros(
            (n_of_word + len(self._of_context), len(tokens) + 2 * MAX_OFFSET), np.uint64
        )
        inner = values[:, MAX_OFFSET:-MAX_OFFSET]
        if n_of_word:
            table = tokens.types.table(cutter, cutter.single_values)
            inner[:n_of_word] = table.take(tokens.type_ids, axis=0).T
        for row, attribute in enumerate(self._of_context, n_of_word):
            inner[row] = context_values(attribute.name, tokens)
        keys = np.empty((len(self._seeds), len(tokens)), np.uint64)
        conjoin(values, tokens.bounds, self._term_starts, self._terms, self._seeds, keys)
        return keys.T
