"""Every config on every English corpus, and what the tokenizer has to do with it."""

import numpy as np
from spacy.tokens import Doc
from spacy.training import Example

import spacy_picrf
from spacy_picrf.reports.measures.counts import match_counts, official_counts

from . import peers
from .corpora import Corpus, load
from .measure import Table, blank, difference, f1, run, shipped, tag

_CORPORA = ("MACCROBAT-5", "MACCROBAT-41", "BC5CDR", "NCBI disease", "BC2GM", "JNLPBA")
_CONFIGS = ("picrf", "skipchain", "twophase", "accurate")


def _best_recipe(corpus: Corpus) -> str:
    """The better of its two best trainers. With many types L-BFGS takes too long."""
    n_labels = len({entity.label for record in corpus.train for entity in record.entities})
    trainers = [("pa", 10), ("lbfgs", 100)][: 1 if n_labels > 20 else 2]
    return max((f1(peers.recipe(*each).counts(corpus)) for each in trainers), key=float)


def by_config() -> Table:
    rows = [["Corpus", "The recipe", *(f"`{config}.cfg`" for config in _CONFIGS)]]
    for name in _CORPORA:
        rows.append([name, _best_recipe(load(name))])
        rows[-1] += [shipped(config, name).f1 for config in _CONFIGS]
    gold = load("BC2GM").test
    official = [f1(official_counts(gold, shipped(each, "BC2GM").predicted)) for each in _CONFIGS]
    return [*rows, ["BC2GM, official score", "-", *official]]


def gains() -> Table:
    rows = [["Against `picrf.cfg`", *(f"`{config}.cfg`" for config in _CONFIGS[1:])]]
    for name in _CORPORA:
        base, *others = (shipped(config, name).counts for config in _CONFIGS)
        rows.append([name, *(difference(each, base) for each in others)])
    return rows


def _own_tokens(corpus: Corpus) -> np.ndarray:
    nlp = blank()

    def unlabelled(gold: Doc) -> Doc:
        return Doc(nlp.vocab, [t.text for t in gold], [bool(t.whitespace_) for t in gold])

    train, test = ([record.to_doc(nlp) for record in split] for split in corpus)
    spacy_picrf.fit(nlp, [Example(unlabelled(gold), gold) for gold in train], verbose=False)
    return match_counts(corpus.test, tag(nlp, map(unlabelled, test)))


def by_tokenizer() -> Table:
    rows = [["Corpus", "`picrf.cfg`", "`add_pipe`, spaCy's tokenizer", "The corpus's tokens"]]
    for name in ("JNLPBA", "BC5CDR", "BC5CDR, from IOB", "MACCROBAT-5"):
        corpus = load(name)
        own = f1(_own_tokens(corpus)) if corpus.test[0].tokens else "-"
        rows.append([name, shipped("picrf", name).f1, run(blank(), corpus).f1, own])
    return rows
