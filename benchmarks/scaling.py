"""Starting up, and how time and memory grow with the job."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from spacy.tokens import Doc

from spacy_picrf.records import Entity, Record

from .corpora import Corpus, load
from .measure import (
    ROOT,
    Table,
    blank,
    configured,
    in_new_process,
    misc,
    run,
    timed,
    warm_up,
)

_FACTORIES = ("picrf_ner", "skipchain_ner", "twophase_ner")
_SENTENCE = "IL-2 gene expression requires NF-kappa B."


def _process_seconds(program: str, **environment: str) -> float:
    command = [sys.executable, "-c", f"import spacy, spacy_picrf; {program}"]
    options = {"check": True, "capture_output": True, "env": {**os.environ, **environment}}
    return timed(subprocess.run, command, **options)


def _first_ever_seconds(factory: str) -> float:
    sample = ROOT / "assets/sample/dev.iob2"
    program = (
        f"nlp = spacy.blank('en'); nlp.add_pipe({factory!r}); "
        f"spacy_picrf.fit(nlp, spacy_picrf.read({str(sample)!r})); nlp({_SENTENCE!r})"
    )
    with tempfile.TemporaryDirectory() as cache:
        return _process_seconds(program, NUMBA_CACHE_DIR=cache)


def start_up() -> Table:
    """The pipelines take turns, so that a change in the machine's speed touches all."""
    with tempfile.TemporaryDirectory() as scratch:
        loads = ["spacy.blank('en')"]
        for factory in _FACTORIES:
            folder = Path(scratch) / factory
            run(blank(factory), load("JNLPBA")).nlp.to_disk(folder)
            loads.append(f"spacy.load({str(folder)!r})")
        rounds = [[_process_seconds(f"{each}({_SENTENCE!r})") for each in loads] for _ in range(7)]
    empty, *others = np.min(rounds, axis=0)
    rows = [
        ["Pipeline", "To the first Doc, s", "Against blank", "First ever training and tagging, s"],
        ["blank", f"{empty:.2f}", "-", "-"],
    ]
    for factory, seconds in zip(_FACTORIES, others, strict=True):
        cold = _first_ever_seconds(factory)
        rows.append(
            [f"`{factory}`", f"{seconds:.2f}", f"{seconds / empty:.1f} times", f"{cold:.0f}"]
        )
    return rows


def _joined(records: list[Record], n: int) -> list[Record]:
    """Every `n` texts as one."""
    result = []
    for first in range(0, len(records), n):
        whole = Record("")
        for record in records[first : first + n]:
            shift = len(whole.text)
            whole.entities += [Entity(a + shift, b + shift, x) for a, b, x in record.entities]
            whole.text += record.text + " "
        result.append(whole)
    return result


def _job(config: str, name: str, n_texts: int, length: int) -> tuple[float, float]:
    warm_up(configured(config))
    train, test = load(name)
    corpus = Corpus(_joined(train[:n_texts], length), _joined(test, length))
    result = run(configured(config), corpus)
    texts = [record.text for record in corpus.test]
    best = min(timed(list, result.nlp.pipe(texts)) for _ in range(2))
    return result.seconds, sum(map(len, result.nlp.tokenizer.pipe(texts))) / best


def growth() -> Table:
    jobs = {
        "200 abstracts": ("JNLPBA", 200, 1),
        "1,000 abstracts": ("JNLPBA", 1000, 1),
        "200 abstracts, ten to a Doc": ("JNLPBA", 200, 10),
        "MACCROBAT, 5 types": ("MACCROBAT-5", 140, 1),
        "MACCROBAT, 41 types": ("MACCROBAT-41", 140, 1),
    }
    configs = "picrf", "skipchain", "twophase", "accurate"
    rows = [["Job", *(f"`{config}.cfg`" for config in configs)]]
    for name, job in jobs.items():
        results = [in_new_process(_job, config, *job) for config in configs]
        cells = [f"{s:.1f} s; {gb:.2f} GB; {rate / 1e6:.2f} M/s" for (s, rate), gb in results]
        rows.append([name, *cells])
    return rows


def _tag_new_words(factory: str, n_words: int, doc_length: int = 10_000) -> None:
    nlp = blank(factory)
    warm_up(nlp)
    for first in range(0, n_words, doc_length):
        with nlp.memory_zone():
            nlp(Doc(nlp.vocab, [f"w{first}x{i}" for i in range(doc_length)]))


def new_words() -> Table:
    sizes = (1_000_000, 10_000_000)
    rows = [["Component", *(f"{size:,} words" for size in sizes)]]
    for factory in _FACTORIES:
        peaks = [in_new_process(_tag_new_words, factory, size)[1] for size in sizes]
        rows.append([f"`{factory}`", *(f"{peak:.2f}" for peak in peaks)])
    return rows


def pruning() -> Table:
    rows = [["`prune`", "F1", "Saved, MB"]]
    for name, trainer in [("0", misc("AdaGrad", prune=0.0)), ("the default", misc("AdaGrad"))]:
        result = run(blank(trainer=trainer), load("JNLPBA"))
        rows.append([name, result.f1, f"{result.megabytes:.1f}"])
    return rows
