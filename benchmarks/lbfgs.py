"""One L-BFGS iteration beside CRFsuite's, on the very same features and labels."""

import time

import numpy as np
import pycrfsuite
import spacy

from spacy_picrf.crf.model import new_trainer
from spacy_picrf.crf.observations import Dataset
from spacy_picrf.crf.trainer_settings import LBFGS
from spacy_picrf.crf.training.trainer import TrainingRun
from spacy_picrf.crf.weights import Weights
from spacy_picrf.features import presets
from spacy_picrf.features.templates import Features
from spacy_picrf.support.progress import Progress
from spacy_picrf.taggers.chain import ChainTagger
from spacy_picrf.text.gold import align
from spacy_picrf.text.tokens import Tokens

from .corpora import load
from .measure import Table

_TRAINER = LBFGS(sigma=1.0, max_iterations=12)
_FLAGS = {"upper": str.isupper, "title": str.istitle, "digit": str.isdigit}
_RECIPE = Features(
    presets.at([0], "bias", "digit", "text.suffix2", "text.suffix3")
    + presets.at([-1, 0, 1], "lower", "upper", "title"),
    {name: lambda word, flag=flag: flag(word) or None for name, flag in _FLAGS.items()},
)


def _crfsuite_seconds(data: Dataset) -> float:
    seen, trainer = data.observations, pycrfsuite.Trainer(verbose=False)
    bags = [[*map(str, bag.tolist())] for bag in np.split(seen.bag_features, seen.bag_starts[1:-1])]
    for start, end in zip(data.starts, data.ends, strict=True):
        rows = zip(seen.features[start:end].tolist(), seen.bags[start:end].tolist(), strict=True)
        items = [
            [str(f) for f in own if f] + [f for b in used for f in bags[b]] for own, used in rows
        ]
        trainer.append(items, [*map(str, data.masks[start:end])])
    trainer.set_params({"c2": 0.5, "max_iterations": _TRAINER.max_iterations})
    trainer.train("")
    return float(np.median([each["time"] for each in trainer.logparser.iterations[1:]]))


class _Clock(Progress):
    """Notes when each iteration ends."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.moments: list[float] = []

    def log_step(self, line: str) -> None:
        self.moments.append(time.perf_counter())


def _our_seconds(tagger: ChainTagger, data: Dataset, n_threads: int) -> float:
    clock = _Clock("L-BFGS")
    trainer = new_trainer(_TRAINER, tagger.model.space, Weights.zeros(tagger.model.space))
    run = TrainingRun(n_threads=n_threads, progress=clock)
    trainer.learn(data, len(tagger.model.index), run)
    return float(np.median(np.diff(clock.moments)))


def iteration() -> Table:
    records, nlp = load("JNLPBA").train, spacy.blank("en")
    labels = sorted({entity.label for record in records for entity in record.entities})
    tokens, every = Tokens([nlp(record.text) for record in records]), np.ones(len(records), bool)
    tokens, gold = align(tokens, records, labels, every, every)
    rows = [["Features, tags", "CRFsuite, s", "One thread, s", "Two threads, s"]]
    for name, features, scheme in [
        ("The recipe's", _RECIPE, "iob2"),
        ("Ours", presets.biomedical(), "bilou"),
    ]:
        tagger = ChainTagger("linear", scheme, features, _TRAINER)
        tagger.set_labels(labels)
        values = tagger.learn_attributes(tokens, gold, tagger.labels, TrainingRun())
        data = tagger.dataset(tokens, values, gold, tokens.bounds, TrainingRun())
        peer, ours = _crfsuite_seconds(data), [_our_seconds(tagger, data, n) for n in (1, 2)]
        cells = [f"{seconds:.3f} ({peer / seconds:.1f} times as fast)" for seconds in ours]
        rows.append([f"{name}, {scheme.upper()}", f"{peer:.3f}", *cells])
    return rows
