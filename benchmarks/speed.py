"""Training and tagging on JNLPBA, beside the peers. Each system runs in a process of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import spacy
from spacy.language import Language

from spacy_picrf.corpus import Record
from spacy_picrf.evaluation.counts import match_counts, precision_recall_f1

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


@dataclass
class Figures:
    counts: np.ndarray
    seconds: float
    rate: float
    megabytes: float = 0.0
    rate_on_new_text: float = 0.0
    rate_with_confidences: float = 0.0
    gigabytes: float = 0.0

    @property
    def f1(self) -> float:
        return 100 * precision_recall_f1(self.counts.sum(axis=0))[2]


def _texts() -> list[str]:
    return [record.text for record in load("JNLPBA").test]


def _ours(make: Callable[..., Language], name: str) -> Figures:
    warm_up(make(name))
    result = run(make(name, n_threads=1), load("JNLPBA"))
    nlp, component = result.nlp, result.nlp.pipeline[-1][1]
    with_confidences = tagging_rate(nlp, _texts())
    component.options = replace(component.options, confidence=False)
    rate, stored, on_new_text = tagging_rate(nlp, _texts()), component.to_bytes(), []
    for _ in range(3):
        component.from_bytes(stored)  # forgets every word
        on_new_text.append(tagging_rate(nlp, _texts(), repeats=0))
    return Figures(
        result.counts, result.seconds, rate, result.megabytes, max(on_new_text), with_confidences
    )


def _crfsuite(make: Callable[[], peers.CRFsuite]) -> Figures:
    corpus, peer = load("JNLPBA"), make()
    seconds = timed(peer.train, peers.sentences_of(peers.gold_docs(corpus.train)))
    docs = peers.gold_docs(corpus.test)
    sentences = [words for words, _ in peers.sentences_of(docs)]
    tagging = min(timed(list, map(peer.tag, sentences)) for _ in range(5))
    counts = match_counts(corpus.test, [Record(doc.text, peer.entities(doc)) for doc in docs])
    return Figures(counts, seconds, sum(map(len, docs)) / tagging, len(peer.model) / 1e6)


def _through_spacy_train(name: str) -> Figures:
    train, test = load("JNLPBA")
    if name == "ner":
        config = ner_config(max_epochs=10)
    else:
        warm_up(configured(name))
        config = spacy.util.load_config(ROOT / "configs" / f"{name}.cfg")
    nlp, seconds = spacy_train(config, train[:-_N_DEV], train[-_N_DEV:])
    return Figures(match_counts(test, tag(nlp, _texts())), seconds, tagging_rate(nlp, _texts(), 2))


_SYSTEMS = {
    "`picrf_ner`": (_ours, blank, "picrf_ner"),
    "`skipchain_ner`": (_ours, blank, "skipchain_ner"),
    "`twophase_ner`": (_ours, blank, "twophase_ner"),
    "`accurate.cfg`": (_ours, configured, "accurate"),
    "`spacy train`, `picrf.cfg`": (_through_spacy_train, "picrf"),
    "CRFsuite, recipe": (_crfsuite, peers.recipe),
    "`spacy train`, `ner`": (_through_spacy_train, "ner"),
}


@cache
def _figures(name: str) -> Figures:
    figures, gigabytes = in_new_process(*_SYSTEMS[name])
    print(
        f"{name}: F1 {figures.f1:.2f}, {figures.seconds:.1f} s, {figures.rate:,.0f} tokens/s",
        flush=True,
    )
    return replace(figures, gigabytes=gigabytes)


def against_peers() -> Table:
    header = ["System", "F1", "Training, s", "Peak memory, GB", "Saved, MB", "Tokens/s"]
    rows = [[*header, "On new text", "With confidences"]]
    for name in _SYSTEMS:
        each = _figures(name)
        rates = (each.rate, each.rate_on_new_text, each.rate_with_confidences)
        rows.append(
            [name, f1(each.counts), f"{each.seconds:.1f}", f"{each.gigabytes:.2f}"]
            + [f"{each.megabytes:.1f}" if each.megabytes else "-"]
            + [f"{round(rate, -3):,.0f}" if rate else "-" for rate in rates]
        )
    return rows


def ratios() -> Table:
    picrf, skip, _, accurate, trained, recipe, ner = map(_figures, _SYSTEMS)
    faster = {
        "`picrf_ner` tags, against the recipe": picrf.rate / recipe.rate,
        "`picrf_ner` tags new text, against the recipe": picrf.rate_on_new_text / recipe.rate,
        "`fit`, against the recipe": recipe.seconds / picrf.seconds,
        "`spacy train`, against `ner`": ner.seconds / trained.seconds,
        "`accurate.cfg` trains, against `ner`": ner.seconds / accurate.seconds,
        "`accurate.cfg` tags with confidences, against `ner`": accurate.rate_with_confidences
        / ner.rate,
    }
    slower = {
        "`picrf_ner` with confidences, against without": picrf.rate / picrf.rate_with_confidences,
        "`skipchain_ner` trains, against `picrf_ner`": skip.seconds / picrf.seconds,
        "`skipchain_ner` tags, against `picrf_ner`": picrf.rate / skip.rate,
        "The same with confidences": picrf.rate_with_confidences / skip.rate_with_confidences,
    }
    rows = [[name, f"{ratio:.1f} times as fast"] for name, ratio in faster.items()]
    rows += [[name, f"{ratio:.1f} times as long"] for name, ratio in slower.items()]
    return [["Comparison", "Ratio"], *rows]


def on_equal_features() -> Table:
    ours, (peer, _) = _figures("`picrf_ner`"), in_new_process(_crfsuite, peers.rich)
    return [
        ["System", "F1", "Training, s", "Against CRFsuite"],
        ["CRFsuite", f1(peer.counts), f"{peer.seconds:.1f}", "-"],
        [
            "`picrf_ner`",
            f1(ours.counts),
            f"{ours.seconds:.1f}",
            f"{peer.seconds / ours.seconds:.0f} times as fast",
        ],
    ]
