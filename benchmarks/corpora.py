"""The public corpora and their splits, from the folder that PICRF_CORPORA names."""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

from spacy_picrf import read
from spacy_picrf.corpus import Record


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


_CLINICAL_TYPES = [
    "Sign_symptom",
    "Disease_disorder",
    "Diagnostic_procedure",
    "Medication",
    "Therapeutic_procedure",
]
_LOADERS = {
    "JNLPBA": lambda: (records("jnlpba/Genia4ERtask2.iob2"), records("jnlpba/Genia4EReval2.iob2")),
    "BC5CDR": lambda: (_bc5cdr("Training"), _bc5cdr("Test")),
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
