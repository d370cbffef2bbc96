"""Training and tagging on JNLPBA, beside the peers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spacy_picrf.corpus import Record
from spacy_picrf.evaluation.counts import match_counts

from . import peers
from .corpora import load
from .measure import Table, blank, f1, in_new_process, run, tagging_rate, timed, warm_up


class Figures(NamedTuple):
    counts: np.ndarray
    training_seconds: float
    tokens_per_second: float
    megabytes: float


def _ours(factory: str) -> Figures:
    warm_up(blank(factory))
    corpus = load("JNLPBA")
    result = run(blank(factory, n_threads=1), corpus)
    rate = tagging_rate(result.nlp, [record.text for record in corpus.test])
    return Figures(result.counts, result.seconds, rate, result.megabytes)


def _crfsuite(make: Callable[[], peers.CRFsuite]) -> Figures:
    corpus, peer = load("JNLPBA"), make()
    seconds = timed(peer.train, peers.sentences_of(peers.gold_docs(corpus.train)))
    docs = peers.gold_docs(corpus.test)
    sentences = [words for words, _ in peers.sentences_of(docs)]
    tagging = min(timed(list, map(peer.tag, sentences)) for _ in range(5))
    counts = match_counts(corpus.test, [Record(doc.text, peer.entities(doc)) for doc in docs])
    return Figures(counts, seconds, sum(map(len, docs)) / tagging, len(peer.model) / 1e6)


def against_peers() -> Table:
    systems = {
        "CRFsuite, recipe": (_crfsuite, peers.recipe),
        "CRFsuite, our features": (_crfsuite, peers.rich),
        "`picrf_ner`": (_ours, "picrf_ner"),
    }
    rows = [["System", "F1", "Training, s", "Peak memory, GB", "Tagging, tokens/s", "Saved, MB"]]
    for name, job in systems.items():
        figures, gigabytes = in_new_process(*job)
        rows.append(
            [name, f1(figures.counts), f"{figures.training_seconds:.1f}", f"{gigabytes:.2f}"]
            + [f"{round(figures.tokens_per_second, -3):,.0f}", f"{figures.megabytes:.1f}"]
        )
    return rows
