"""F1 against training time on JNLPBA, for the recipe's trainers and for ours, and peak memory."""

from statistics import median_low

from matplotlib.figure import Figure

import spacy_picrf
from spacy_picrf.records import Record
from spacy_picrf.reports.measures.counts import match_counts

from . import peers
from .corpora import load
from .measure import ROOT, Table, blank, configured, f1, in_new_process, misc, run, timed, warm_up

_PEERS = {
    "CRFsuite, passive-aggressive": ("pa", (1, 3, 10)),
    "CRFsuite, averaged perceptron": ("ap", (3, 10)),
    "CRFsuite, L-BFGS": ("lbfgs", (25, 100)),
}
_OUR_EPOCHS = (1, 2, 10)
_N_ROUNDS = 5  # for the three rows that are compared


def _ours(epochs: int | None) -> tuple[float, str]:
    result = run(configured("picrf", trainer=misc("AdaGrad", epochs=epochs)), load("JNLPBA"))
    return result.seconds, result.f1


def _after_add_pipe() -> tuple[float, str]:
    result = run(blank(), load("JNLPBA"))
    return result.seconds, result.f1


def by_trainer() -> Table:
    corpus = load("JNLPBA")
    sentences, test = (
        peers.sentences_of(peers.gold_docs(corpus.train)),
        peers.gold_docs(corpus.test),
    )

    def theirs(algorithm: str, passes: int) -> tuple[float, str]:
        peer = peers.recipe(algorithm, passes)
        seconds = timed(peer.train, sentences)
        predicted = [Record(doc.text, peer.entities(doc)) for doc in test]
        return seconds, f1(match_counts(corpus.test, predicted))

    warm_up(configured("picrf"))
    warm_up(blank())
    rounds = [(theirs("pa", 10), _ours(None), _after_add_pipe()) for _ in range(_N_ROUNDS)]
    peer, default, added = map(median_low, zip(*rounds, strict=True))
    curves = {
        name: {n: peer if (kind, n) == ("pa", 10) else theirs(kind, n) for n in passes}
        for name, (kind, passes) in _PEERS.items()
    }
    curves["picrf.cfg"] = {**{n: _ours(n) for n in _OUR_EPOCHS}, "its default": default}
    curves["add_pipe, spaCy's tokenizer"] = {"its default": added}
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    rows = [["System", "Passes", "Seconds", "Times as fast as 10 passive-aggressive", "Test F1"]]
    for (name, points), marker in zip(curves.items(), "^vsoD", strict=True):
        ordered = sorted(points.items(), key=lambda item: item[1])
        seconds, scores = zip(*(point for _, point in ordered), strict=True)
        axes.plot(seconds, [*map(float, scores)], marker=marker, label=name)
        rows += [[name, str(n), f"{s:.1f}", f"{peer[0] / s:.1f}", f] for n, (s, f) in ordered]
    axes.set(xscale="log", xlabel="Training time, seconds", ylabel="Test F1 on JNLPBA")
    axes.set_xticks([2, 5, 10, 20, 50], ["2", "5", "10", "20", "50"])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs" / "training-time.svg", metadata={"Date": None})
    return rows


def _fit(config: str) -> None:
    spacy_picrf.fit(configured(config), load("JNLPBA").train, verbose=False)


def memory() -> Table:
    rows = [["Config", "Peak memory in `fit` on JNLPBA, GB"]]
    for config in ("picrf", "accurate"):
        warm_up(configured(config))  # so that the new process finds its kernels cached
        rows.append([f"`{config}.cfg`", f"{in_new_process(_fit, config)[1]:.2f}"])
    return rows
