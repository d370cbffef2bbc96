"""A chain that tags first, so that the model proper can use what it said of the whole Doc."""

from dataclasses import replace
from typing import Any

from ...crf.inference.decoding import Decoding
from ...crf.jackknife import Jackknife
from ...crf.model import Model
from ...crf.trainer_settings import AdaGrad
from ...crf.training.trainer import TrainingRun
from ...support.storage import check
from ...text.gold import Gold
from ...text.tokens import Tokens
from ..encoding.encoder import Encoder, ValuesByName
from ..templates import Features
from .marginals import FLOOR, MARGINAL_ATTRIBUTES, Marginals

# A small margin keeps its probabilities informative.
_TRAINER = AdaGrad(epochs=6, margin=1.0, prune=0.05)
_N_FOLDS = 5


class FirstPass:
    """A precursor chain with the model's own features, less those that depend on it."""

    def __init__(self, features: Features) -> None:
        self.encoder = Encoder(features.without(MARGINAL_ATTRIBUTES))
        self.model = Model("precursor", "bilou", _TRAINER)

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
        self.model = Model.from_data(data, _TRAINER)

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        self.model.check_shape(["precursor"], ["bilou"])
        check(len(self.model.tags.labels) <= n_labels, "the first pass has too many labels")
        check(self.model.is_trained or not is_trained, "the first pass is not trained")
