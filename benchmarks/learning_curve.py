"""Accuracy by the amount of training data, beside the peers."""

from matplotlib.figure import Figure

from spacy_picrf.reports.measures.counts import match_counts

from . import peers, vocabularies
from .corpora import Corpus, load
from .measure import ROOT, Table, configured, f1, run, tag
from .spacy_train import ner_config, spacy_train

_SIZES = (25, 50, 100, 250, 500)


def _ner(corpus: Corpus) -> str:
    dev = load("BC5CDR, dev").test[:100]
    nlp, _ = spacy_train(ner_config(max_epochs=40), corpus.train, dev)
    return f1(match_counts(corpus.test, tag(nlp, (record.text for record in corpus.test))))


def bc5cdr() -> Table:
    train, test = load("BC5CDR")
    systems = {
        "accurate.cfg with vocabularies": lambda corpus: f1(
            vocabularies.counts("BC5CDR", len(corpus.train), with_files=True)
        ),
        "accurate.cfg": lambda corpus: run(configured("accurate"), corpus).f1,
        "skipchain.cfg": lambda corpus: run(configured("skipchain"), corpus).f1,
        "picrf.cfg": lambda corpus: run(configured("picrf"), corpus).f1,
        "spaCy ner": _ner,
        "CRFsuite recipe": lambda corpus: f1(peers.recipe().counts(corpus)),
    }
    rows = [[name, *(f(Corpus(train[:n], test)) for n in _SIZES)] for name, f in systems.items()]
    plot(rows)
    return [["Abstracts", *map(str, _SIZES)], *rows]


def plot(rows: Table) -> None:
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    for (name, *scores), marker in zip(rows, "PosD^v", strict=True):
        axes.plot(_SIZES, [*map(float, scores)], marker=marker, label=name)
    axes.set(xscale="log", xlabel="Training abstracts", ylabel="Test F1 on BC5CDR")
    axes.set_xticks(_SIZES, map(str, _SIZES))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(ROOT / "docs" / "learning-curve.svg", metadata={"Date": None})
