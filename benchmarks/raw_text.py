"""Tagging from raw text, in batches and a sentence at a time, beside what a CRFsuite user runs."""

import tempfile
from collections.abc import Callable

import numpy as np
import spacy

import spacy_picrf

from . import peers
from .corpora import load
from .measure import Table, configured, timed, warm_up

# Loads a system afresh, and returns how it tags a list of texts, in a batch and one by one.
Job = Callable[[list[str]], object]
System = Callable[[], tuple[Job, Job]]


def abstracts() -> list[str]:
    """All those of BC5CDR, and the training and test abstracts of NCBI disease."""
    splits = [*load("BC5CDR"), load("BC5CDR, dev").test, *load("NCBI disease")]
    return [record.text for split in splits for record in split]


def sentences(texts: list[str]) -> list[str]:
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")
    return [sentence.text for doc in nlp.pipe(texts) for sentence in doc.sents]


def ours(folder: str) -> System:
    def load_system() -> tuple[Job, Job]:
        nlp = spacy.load(folder)
        return lambda texts: sum(1 for _ in nlp.pipe(texts)), lambda texts: sum(
            1 for _ in map(nlp, texts)
        )

    return load_system


def recipe(peer: peers.CRFsuite) -> System:
    """spaCy's tokenizer, the recipe's features and the tagger. It splits no sentences, builds no
    spans and gives no confidences."""

    def load_system() -> tuple[Job, Job]:
        tokenize = spacy.blank("en").tokenizer

        def tag(texts: list[str]) -> None:
            for text in texts:
                peer.tag([token.text for token in tokenize(text)])

        return tag, tag

    return load_system


def seconds_of(system: System, texts: list[str], short: list[str]) -> list[float]:
    """In a batch on new text and on known words, then the same one sentence at a time."""
    in_batch, _ = system()
    _, one_by_one = system()
    return [timed(job, data) for job, data in [(in_batch, texts)] * 2 + [(one_by_one, short)] * 2]


def against_the_recipe(n_rounds: int = 5) -> Table:
    train, texts = load("BC5CDR").train, abstracts()
    short = sentences(texts)
    peer, nlp = peers.recipe("pa", max_iterations=10), configured("picrf")
    peer.train(peers.sentences_of(peers.gold_docs(train)))
    warm_up(configured("picrf"))
    spacy_picrf.fit(nlp, train, load("BC5CDR, dev").test[:100], verbose=False)
    with tempfile.TemporaryDirectory() as folder:
        spacy_picrf.forget_words(nlp).to_disk(folder)
        systems = recipe(peer), ours(folder)
        rounds = [[seconds_of(each, texts, short) for each in systems] for _ in range(n_rounds)]
    n_tokens = sum(map(len, spacy.blank("en").pipe(texts)))
    rows = [["From raw text", "The recipe", "`picrf.cfg`", "Times as fast"]]
    for i, (theirs, own) in enumerate(np.median(rounds, axis=0).T):
        name = f"{('`nlp.pipe`', '`nlp(sentence)`')[i // 2]}, {('new text', 'known words')[i % 2]}"
        cells = [
            f"{round(n_tokens / each, -3):,.0f} tokens/s"
            if i < 2
            else f"{1e6 * each / len(short):.0f} µs"
            for each in (theirs, own)
        ]
        rows.append([name, *cells, f"{theirs / own:.1f}"])
    return rows
