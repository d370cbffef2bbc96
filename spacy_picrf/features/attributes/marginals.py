"""A chain that tags first, and attributes that pass on what it said of the whole Doc."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...compiled.arrays import ranges
from ...compiled.index import KeyIndex
from ...compiled.jit import kernel
from ...crf.inference.decoding import Decoding
from ...crf.jackknife import Jackknife
from ...crf.model import Model
from ...crf.tags import Spans
from ...crf.trainer_settings import AdaGrad, AdaGradV3, TrainerSettings
from ...crf.training.trainer import TrainingRun
from ...support.array_types import Doubles, Floats, Ints
from ...support.storage import check
from ...text.abbreviations import find_definitions, find_uses
from ...text.gold import Gold
from ...text.tokens import Tokens
from ...text.word_keys import Phrases
from ..encoding.encoder import Encoder, Values, ValuesByName
from ..templates import Features
from .marks import ProbabilityBins, longest_likely_first, marked

FLOOR = 0.05  # the least probability that counts
_BINS = ProbabilityBins((0.2, 0.5, 0.8, 0.95))
_N_FOLDS = 5


class Marginals:
    """A first pass's likely spans, and from them the probability of each label at each position."""

    def __init__(self, tokens: Tokens, spans: Spans, probabilities: Doubles) -> None:
        self.tokens, self.spans, self.probabilities = tokens, spans, probabilities
        # (n_labels, n_positions)
        self.by_label = np.zeros((spans.labels.max(initial=0) + 1, len(tokens)), np.float32)
        positions, owners = ranges(spans.starts, spans.ends)
        np.add.at(self.by_label, (spans.labels[owners], positions), probabilities[owners])
        self.best = self.by_label.max(axis=0)
        self.phrases = Phrases(tokens, by_doc=True)
        self.words = KeyIndex().add(self.phrases.keys[1]).astype(np.int64)  # each Doc has its own


def _binned(by_label: Floats | Doubles) -> Ints:
    """The likeliest label and its bin, for each column of (n_labels, n)."""
    best = by_label.max(axis=0)
    labels, likely = np.full(len(best), -1, np.int64), np.flatnonzero(best >= FLOOR)
    labels[likely] = by_label[:, likely].argmax(axis=0)
    return _BINS(labels, best)


def _best_two(groups: Ints, values: Floats | Doubles) -> Ints:
    """For each group, the index of its greatest value and of the next, or -1."""
    best = np.full((2, int(groups.max(initial=0)) + 1), -1, np.int64)
    _rank(groups, values.astype(np.float64), best[0], best[1])
    return best


@kernel
def _rank(groups: Ints, values: Doubles, first: Ints, second: Ints) -> None:
    for i, group in enumerate(groups):
        if first[group] < 0 or values[i] > values[first[group]]:
            first[group], second[group] = i, first[group]
        elif second[group] < 0 or values[i] > values[second[group]]:
            second[group] = i


def _here(first_pass: Marginals) -> Values:
    """The likeliest span over each position."""
    spans, probabilities = first_pass.spans, first_pass.probabilities
    binned = spans._replace(labels=_BINS(spans.labels, probabilities))
    return marked(len(first_pass.tokens), binned, probabilities)


def _word_at_best(first_pass: Marginals) -> Values:
    """The label of the same word at its most confident other use in the Doc."""
    first, second = _best_two(first_pass.words, first_pass.best)[:, first_pass.words]
    other = np.where(first == np.arange(len(first), dtype=np.int64), second, first)
    return np.where(other < 0, 0, 1 + _binned(first_pass.by_label)[other])


def _word_on_average(first_pass: Marginals) -> Values:
    """The label of the same word, averaged over its other uses in the Doc."""
    n_others = np.bincount(first_pass.words)[first_pass.words] - 1
    sums = np.array([np.bincount(first_pass.words, row) for row in first_pass.by_label], np.float64)
    means = (sums.take(first_pass.words, axis=1) - first_pass.by_label) / np.maximum(n_others, 1)
    return np.where(n_others > 0, 1 + _binned(means), 0)


def _phrase(first_pass: Marginals) -> Values:
    """Each phrase that is a likely entity somewhere else in the Doc."""
    index, spans = KeyIndex(), first_pass.spans
    numbers = index.add(first_pass.phrases.of(spans)).astype(np.int64)
    found = first_pass.phrases.occurrences(index)
    first, second = _best_two(numbers, first_pass.probabilities)[:, found.labels]
    other = np.where(spans.starts[first] == found.starts, second, first)
    likely = (other >= 0) & (first_pass.probabilities[other] > 0.2)
    found, other = found.select(likely), other[likely]
    probabilities = first_pass.probabilities[other]
    binned = found._replace(labels=_BINS(spans.labels[other], probabilities))
    return marked(len(first_pass.tokens), binned, longest_likely_first(found, probabilities, 0.5))


def _of_long_form(first_pass: Marginals) -> Values:
    """At each use of a short form, the label of its long form."""
    uses = first_pass.tokens.derived(find_uses)
    defined = first_pass.tokens.derived(find_definitions)
    codes = _binned(first_pass.by_label[:, defined.long_ends[uses.labels] - 1])
    return marked(len(first_pass.tokens), uses._replace(labels=codes))


def _of_short_form(first_pass: Marginals) -> Values:
    """At each long form, the best label among its short form's uses."""
    uses = first_pass.tokens.derived(find_uses)
    defined = first_pass.tokens.derived(find_definitions)
    best = np.zeros((len(defined.long_ends), len(first_pass.by_label)), np.float32)
    np.maximum.at(best, uses.labels, first_pass.by_label[:, uses.ends - 1].T)
    spans = Spans(defined.long_starts, defined.long_ends, _binned(best.T))
    return marked(len(first_pass.tokens), spans)


class MarginalAttribute(NamedTuple):
    """An attribute that is read off the marginals, and has nothing to learn or store."""

    values: Callable[[Marginals], Values]
    marks_spans: bool

    def describe(self, value: int, labels: Sequence[str]) -> str:
        if self.marks_spans:
            return _BINS.describe_mark(value, labels)
        return _BINS.describe(value - 1, labels)


MARGINAL_ATTRIBUTES = {
    "first_pass": MarginalAttribute(_here, True),
    "best_elsewhere": MarginalAttribute(_word_at_best, False),
    "mean_elsewhere": MarginalAttribute(_word_on_average, False),
    "phrase_elsewhere": MarginalAttribute(_phrase, True),
    "long_form_label": MarginalAttribute(_of_long_form, True),
    "short_form_label": MarginalAttribute(_of_short_form, True),
}


class FirstPass:
    """A precursor chain with the model's own features, less those that depend on it."""

    def __init__(self, features: Features, owners_trainer: TrainerSettings) -> None:
        # A model that trains by AdaGrad.v3 trains its first pass so too. Any other uses v1.
        version = AdaGradV3 if isinstance(owners_trainer, AdaGradV3) else AdaGrad
        # A small margin keeps the probabilities informative.
        trainer = version(epochs=6, margin=1.0, prune=0.05)
        self.encoder = Encoder(features.without(MARGINAL_ATTRIBUTES))
        self.model = Model("precursor", "bilou", trainer)

    def marginals(self, tokens: Tokens, values: ValuesByName) -> Marginals:
        """What the chain says of a batch."""
        space, snapshot = self.model.space, self.model.snapshot
        scores = self.encoder.scores(tokens, values, snapshot)
        free = space.tags.unconstrained(len(tokens))
        decoding = Decoding(
            space, snapshot.weights.transitions, scores, free, tokens.bounds, snapshot.lattices
        )
        return Marginals(tokens, *decoding.likely_spans(FLOOR))

    def learn(
        self, tokens: Tokens, values: ValuesByName, gold: Gold, run: TrainingRun
    ) -> Marginals:
        """Train the chain. Returns each text's marginals from a chain that never saw it."""
        run.log("first pass")
        gold = gold._replace(spans=gold.spans.select(gold.spans.labels >= 0))
        labels = (each.labels.max(initial=0) + 1 for each in (gold.spans, gold.incorrect))
        self.model.set_labels([*map(str, range(max(len(self.model.tags.labels), *labels)))])
        keys = self.encoder.keys(tokens, values)
        if self.model.is_covered_by(keys, ~gold.unknown):
            self.model.reset_weights()
        observations = self.model.index_features(keys)
        del keys  # twice the size of the observations
        data = gold.dataset(observations, self.model.tags, tokens.bounds, tokens.doc_of)
        held_out = Jackknife(_N_FOLDS).decode(
            self.model, data, tokens.bounds, gold.fold_keys(tokens), run
        )
        self.model.learn(data, replace(run, progress=None))
        return Marginals(tokens, *held_out.likely_spans(FLOOR))

    def to_data(self) -> dict[str, Any]:
        return self.model.to_data()

    def load(self, data: dict[str, Any]) -> None:
        self.model = Model.from_data(data, self.model.settings)

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        self.model.check_shape(["precursor"], ["bilou"])
        check(len(self.model.tags.labels) <= n_labels, "the first pass has too many labels")
        check(self.model.is_trained or not is_trained, "the first pass is not trained")
