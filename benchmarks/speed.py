"""Training and tagging on JNLPBA, beside the peers. Each system runs in a process of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import spacy
from spacy.language import Language

from spacy_picrf.corpus import Record
from spacy_picrf.evaluation.counts import match_counts

from . import peers
from .corpora import load
from .measure import (
    ROOT,
    Table,
    blank,
    configured,
    f1,
    in_new_process,
    run,
    tag,
    tagging_rate,
    timed,
    warm_up,
)
from .spacy_train import ner_config, spacy_train

_N_DEV = 200  # the last training abstracts, on which `spacy train` picks its checkpoint
_RECIPE = "CRFsuite, recipe"
_NER_BATCH = 32  # the fastest of 8, 32, 128 and the default of 1,000


@dataclass
class Trained:
    counts: np.ndarray
    seconds: float
    model: Any  # a pipeline, or CRFsuite
    megabytes: float = 0.0
    gigabytes: float = 0.0


def _texts() -> list[str]:
    return [record.text for record in load("JNLPBA").test]


def _ours(make: Callable[..., Language], name: str) -> Trained:
    warm_up(make(name))
    result = run(make(name, n_threads=1), load("JNLPBA"))
    return Trained(result.counts, result.seconds, result.nlp, result.megabytes)


def _crfsuite(make: Callable[[], peers.CRFsuite]) -> Trained:
    corpus, peer = load("JNLPBA"), make()
    seconds = timed(peer.train, peers.sentences_of(peers.gold_docs(corpus.train)))
    predicted = [Record(doc.text, peer.entities(doc)) for doc in peers.gold_docs(corpus.test)]
    del peer.tagger  # it cannot be pickled
    return Trained(match_counts(corpus.test, predicted), seconds, peer, len(peer.model) / 1e6)


def _through_spacy_train(name: str) -> Trained:
    train, test = load("JNLPBA")
    if name == "ner":
        config = ner_config()
    else:
        warm_up(configured(name))
        config = spacy.util.load_config(ROOT / "configs" / f"{name}.cfg")
    nlp, seconds = spacy_train(config, train[:-_N_DEV], train[-_N_DEV:])
    return Trained(match_counts(test, tag(nlp, _texts())), seconds, nlp)


_JOBS = {
    "`picrf_ner`": (_ours, blank, "picrf_ner"),
    _RECIPE: (_crfsuite, peers.recipe),
    "`skipchain_ner`": (_ours, blank, "skipchain_ner"),
    "`twophase_ner`": (_ours, blank, "twophase_ner"),
    "CRFsuite, our features": (_crfsuite, peers.rich),
    "`accurate.cfg`": (_ours, configured, "accurate"),
    "`spacy train`, `picrf.cfg`": (_through_spacy_train, "picrf"),
    "`spacy train`, `ner`": (_through_spacy_train, "ner"),
}


@cache
def _trained(name: str) -> Trained:
    trained, gigabytes = in_new_process(*_JOBS[name])
    return replace(trained, gigabytes=gigabytes)


def _rates(model: Any) -> list[float]:
    """Tokens a second on new text, on known words, and with confidences."""
    if isinstance(model, peers.CRFsuite):
        sentences = [words for words, _ in peers.sentences_of(peers.gold_docs(load("JNLPBA").test))]
        return [sum(map(len, sentences)) / timed(list, map(model.tag, sentences))] * 2 + [0.0]
    component = model.pipeline[-1][1]
    if not hasattr(component, "options"):
        # The whole pipeline, since `ner` only listens to the `tok2vec` that does most of the work.
        docs = [model.make_doc(text) for text in _texts()]
        seconds = timed(list, model.pipe(docs, batch_size=_NER_BATCH))
        return [sum(map(len, docs)) / seconds] * 2 + [0.0]
    component.from_bytes(component.to_bytes())  # forgets every word
    rates = []
    for confidence in (False, False, True):
        component.options = replace(component.options, confidence=confidence)
        rates.append(tagging_rate(model, _texts(), repeats=0))
    return rates


def _table(peer: str, *names: str, n_rounds: int = 5) -> Table:
    """The systems take turns at tagging, so that a change in the machine's speed touches all."""
    systems = {name: _trained(name) for name in (peer, *names)}
    rounds = [[_rates(each.model) for each in systems.values()] for _ in range(n_rounds)]
    best = np.max(rounds, axis=0)
    header = ["System", "F1", "Training, s", "Peak memory, GB", "Saved, MB"]
    rows = [[*header, "Tokens/s, new text", "Known words", "With confidences"]]
    for (name, each), rates in zip(systems.items(), best, strict=True):
        rows.append(
            [
                name,
                f1(each.counts),
                f"{each.seconds:.1f} ({systems[peer].seconds / each.seconds:.1f}×)",
            ]
            + [f"{each.gigabytes:.2f}", f"{each.megabytes:.1f}" if each.megabytes else "-"]
            + [f"{round(r, -3):,.0f} ({r / best[0, 0]:.1f}×)" if r else "-" for r in rates]
        )
    return rows


def against_the_recipe() -> Table:
    return _table(_RECIPE, "`picrf_ner`", "`skipchain_ner`", "`twophase_ner`", n_rounds=25)


def on_equal_features() -> Table:
    return _table("CRFsuite, our features", "`picrf_ner`")


def against_ner() -> Table:
    return _table("`spacy train`, `ner`", "`spacy train`, `picrf.cfg`", "`accurate.cfg`")
