"""Applies templates to a batch of tokens."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...compiled.hashing import hash_string, join_keys
from ...compiled.jit import kernel
from ...crf.model import Snapshot
from ...crf.observations import Observations, bag_scores_of, scores_of
from ...support.array_types import Floats, Ids, Ints, Keys
from ...text.tokens import Tokens
from ..templates import Attribute, Features
from .pieces import WordFeatureExtractor

# One attribute at each position, shape (n_positions,). The value 0 gives no feature.
Values = NDArray[np.integer | np.bool_]
ValuesByName = Mapping[str, Values]

PADDING_KEY = np.uint64(1)  # what a conjunction sees past either end of a sequence
_BLOCK = 600  # positions whose keys are worked out together, in the processor's cache
_NO_VALUES = np.zeros((0, 0), np.uint64)


class Encoder:
    """Gives each position its features.

    A template of one word attribute goes into a *bag*, which all uses of the word share. Any other
    template gives the position a feature of its own.
    """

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
        self.bag_extractor = WordFeatureExtractor(features, list(groups.values()))

        terms = [(j, *term) for j, each in enumerate(self.own_templates) for term in each.terms]
        used = list(dict.fromkeys(attribute for _, attribute, _ in terms))
        of_word = [attribute for attribute in used if features.of_word(attribute)]
        self._of_context = [attribute for attribute in used if attribute not in of_word]
        self._value_extractor = WordFeatureExtractor(
            features, [[(each, "value")] for each in of_word]
        )
        rows = of_word + self._of_context
        numbered = [(j, rows.index(attribute), offset) for j, attribute, offset in terms]
        self._terms = np.array(numbered, np.int64).reshape(-1, 3)
        self._n_rows = len(rows) + len(self.own_templates)
        self._reach = max((abs(at) for _, _, at in terms), default=0)
        self._seeds = np.array([hash_string(each.name) for each in self.own_templates], np.uint64)

    def keys(self, tokens: Tokens, values: ValuesByName) -> Observations:
        """Every feature of the batch, by its key."""
        pieces = self.bag_extractor(tokens.types.words)
        return Observations(*self.windows(tokens, values), pieces.group_starts, pieces.keys)

    def scores(self, tokens: Tokens, values: ValuesByName, model: Snapshot) -> Floats:
        """The score of each column at each position, shape (n_positions, width).

        It equals scoring `keys`, but each bag's sum is kept with its word type.
        """
        weights = model.weights.features

        def sum_bags(words: list[str]) -> Floats:
            pieces = self.bag_extractor(words)
            sums = bag_scores_of(pieces.group_starts, model.index.find(pieces.keys), weights)
            return sums.reshape(len(words), -1)

        bag_scores = tokens.types.table(model.index, sum_bags).reshape(-1, weights.shape[1])
        keys, bags = self.windows(tokens, values)
        return scores_of(model.index.find(keys), bags, weights, bag_scores)

    def windows(self, tokens: Tokens, values: ValuesByName) -> tuple[Keys, Ids]:
        """Each position's own keys, (n_positions, n_own_templates), and its bag at each offset."""
        n, extractor = len(tokens), self._value_extractor
        of_words = _NO_VALUES
        if extractor.rules:
            of_words = tokens.types.table(extractor, extractor.single_values)
        of_context = np.empty((len(self._of_context), n), np.uint64)
        for row, attribute in enumerate(self._of_context):
            of_context[row] = values[attribute.name]
        width = n if n <= _BLOCK else max(_BLOCK, int(np.diff(tokens.bounds).max()))
        keys = np.empty((n, len(self._seeds)), np.uint64)
        bags = np.empty((n, len(self.offsets)), np.uint32)
        _encode_windows(
            tokens.type_ids,
            tokens.bounds,
            of_words,
            of_context,
            self._terms,
            self.offsets,
            self._seeds,
            self._reach,
            np.empty((self._n_rows, width + 2 * self._reach), np.uint64),
            keys,
            bags,
        )
        return keys, bags


@kernel
def _encode_windows(
    type_ids: Ids,
    bounds: Ints,
    of_words: Keys,
    of_context: Keys,
    terms: Ints,
    offsets: Ints,
    seeds: Keys,
    reach: int,
    workspace: Keys,
    keys: Keys,
    bags: Ids,
) -> None:
    """Write each position's own `keys`, (n_positions, n_templates), and `bags`, (.., n_offsets).

    A row of `terms` is a template, an attribute and an offset. A template's key hashes its seed
    with the value of each of its terms. The first attributes are the columns of `of_words`,
    (n_types, n), and the others the rows of `of_context`, (m, n_positions).
    A bag is a word type at one of the `offsets`. Type 0 pads the sequence.

    `workspace` has a row for each attribute and each template. A few sequences at a time are laid
    out in it, with `reach` spare columns around each, so that one vectorised loop mixes in a term.
    """
    n_of_words, n_attributes = of_words.shape[1], len(workspace) - len(seeds)
    stop = 0
    while stop < len(bounds) - 1:
        # As many sequences as fit. The last of their positions ends at column n + reach.
        first, n = stop, -reach
        while stop < len(bounds) - 1:
            longer = n + reach + bounds[stop + 1] - bounds[stop]
            if longer + 2 * reach > workspace.shape[1]:
                break
            stop, n = stop + 1, longer
        for attribute in range(n_attributes):
            row = workspace[attribute]
            for at in range(n + 2 * reach):
                row[at] = PADDING_KEY
            for i in range(first, stop):
                cells = row[bounds[i] - bounds[first] + (i - first + 1) * reach :]
                words = type_ids[bounds[i] : bounds[i + 1]]
                if attribute < n_of_words:
                    for t in range(len(words)):
                        cells[t] = of_words[words[t], attribute]
                else:
                    given = of_context[attribute - n_of_words][bounds[i] :]
                    for t in range(len(words)):
                        cells[t] = given[t]
        for j in range(len(seeds)):
            row = workspace[n_attributes + j]
            for at in range(n):
                row[at] = seeds[j]
        for term in range(len(terms)):
            row = workspace[n_attributes + terms[term, 0]]
            values = workspace[terms[term, 1]][reach + terms[term, 2] :]
            for at in range(n):
                row[at] = join_keys(row[at], values[at])
        mixed = workspace[n_attributes:]
        for i in range(first, stop):
            start, end = bounds[i], bounds[i + 1]
            for t in range(start, end):
                column, own = np.uint64(t - bounds[first] + (i - first) * reach), keys[t]
                for j in range(len(seeds)):
                    own[j] = mixed[j, column]
                for k in range(len(offsets)):
                    word = type_ids[t + offsets[k]] if start <= t + offsets[k] < end else 0
                    bags[t, k] = word * len(offsets) + k
