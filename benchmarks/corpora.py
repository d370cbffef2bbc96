"""The public corpora and their splits, from the folder that PICRF_CORPORA names."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from spacy_picrf import read
from spacy_picrf.records import Entity, Record
from spacy_picrf.records.overlaps import NESTED


class Corpus(NamedTuple):
    train: list[Record]
    test: list[Record]


def folder() -> Path:
    return Path(os.environ.get("PICRF_CORPORA", "assets"))


def records(path: str, **options: object) -> list[Record]:
    return list(read(folder() / path, **options).records())


def _maccrobat(**options: object) -> Corpus:
    documents = sorted(records("maccrobat2020/brat", **options), key=lambda record: record.id)
    return Corpus(documents[:140], documents[160:])


def _bc5cdr(split: str) -> list[Record]:
    plain = f"bc5cdr/pubtator/CDR_{split}Set.PubTator.txt"
    packed = plain.replace("pubtator/", "pubtator-gz/") + ".gz"
    return records(plain if (folder() / plain).exists() else packed)


def _ncbi(split: str) -> list[Record]:
    return records(f"ncbi-disease/pubtator/NCBI{split}set_corpus.txt", labels={"*": "Disease"})


def _sentences(record: Record) -> Iterator[tuple[str, list[int]]]:
    """Each sentence without its whitespace, and the offsets of the characters that are left."""
    for start, end in pairwise([*record.sentence_starts, len(record.text)]):
        places = [i for i in range(start, end) if not record.text[i].isspace()]
        yield "".join(record.text[i] for i in places), places


def _with_other_classes() -> Corpus:
    """JNLPBA, with the outermost terms of GENIA's further classes added as "other"."""
    terms = {}
    for record in records(_GENIA):
        others = [e for e in record.entities if not e.label.startswith(_JNLPBA_CLASSES)]
        for text, places in _sentences(record):
            rank = {offset: i for i, offset in enumerate(places)}
            inside = [e for e in others if e.start in rank and e.end - 1 in rank]
            terms[text] = [(rank[e.start], rank[e.end - 1]) for e in inside]
    train, test = load("JNLPBA")
    extended = []
    for record in train:
        entities, nested = list(record.entities), []
        for text, places in _sentences(record):
            for first, last in terms.get(text, ()):
                term = Entity(places[first], places[last] + 1, "other")
                clash = any(e.start < term.end and term.start < e.end for e in record.entities)
                (nested if clash else entities).append(term)
        extended.append(replace(record, entities=sorted(entities), spans={"nested": nested}))
    return Corpus(extended, test)


def _genia_genes() -> Corpus:
    """The outermost proteins, DNA and RNA. The last 400 abstracts are the test set."""
    classes = {e.label for record in records(_GENIA) for e in record.entities}
    merged = {name: name.split("_")[0] for name in classes if name.startswith(_JNLPBA_CLASSES[:3])}
    flat = [replace(record, spans={}) for record in records(_GENIA, labels=merged)]
    return Corpus(flat[:-400], flat[-400:])


def _nested_genia(n_train: int) -> Corpus:
    """Every term of JNLPBA's five classes, at any depth. The 200 abstracts after training's."""
    classes = {
        entity.label
        for record in records(_GENIA)
        for entity in (*record.entities, *record.spans.get(NESTED, ()))
    }
    merged = {each: name for each in classes for name in _JNLPBA_CLASSES if each.startswith(name)}
    abstracts = records(_GENIA, labels=merged)
    return Corpus(abstracts[:n_train], abstracts[n_train : n_train + 200])


_GENIA = "genia-term/GENIAcorpus3.02.xml"
_JNLPBA_CLASSES = ("protein", "DNA", "RNA", "cell_line", "cell_type")
_CLINICAL_TYPES = [
    "Sign_symptom",
    "Disease_disorder",
    "Diagnostic_procedure",
    "Medication",
    "Therapeutic_procedure",
]
_LOADERS = {
    "JNLPBA": lambda: (records("jnlpba/Genia4ERtask2.iob2"), records("jnlpba/Genia4EReval2.iob2")),
    "JNLPBA, with other": _with_other_classes,
    "GENIA": _genia_genes,
    "Nested GENIA": lambda: _nested_genia(1800),
    "Nested GENIA, dev": lambda: _nested_genia(1600),
    "BC5CDR": lambda: (_bc5cdr("Training"), _bc5cdr("Test")),
    "BC5CDR, dev": lambda: (load("BC5CDR").train, _bc5cdr("Development")),
    "BC5CDR, from IOB": lambda: (records("bc5cdr/iob/train.tsv"), _bc5cdr("Test")),
    "NCBI disease": lambda: (_ncbi("train"), _ncbi("test")),
    "BC2GM": lambda: (records("bc2gm/original/train"), records("bc2gm/original/test")),
    "MACCROBAT-5": lambda: _maccrobat(labels=_CLINICAL_TYPES),
    "MACCROBAT-41": _maccrobat,
    "cMedQANER": lambda: (records("cmedqaner/train.txt"), records("cmedqaner/test.txt")),
}


@cache
def load(name: str) -> Corpus:
    return Corpus(*_LOADERS[name]())
