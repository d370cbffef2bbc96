"""The public corpora and their splits, from the folder that PICRF_CORPORA names."""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

from spacy_picrf import read
from spacy_picrf.corpus import Entity, Record


class Corpus(NamedTuple):
    train: list[Record]
    test: list[Record]


def folder() -> Path:
    return Path(os.environ.get("PICRF_CORPORA", "assets"))


def records(path: str, **options: object) -> list[Record]:
    return list(read(folder() / path, **options).records())


def _pubtator(path: str) -> list[Record]:
    found = []
    for block in (folder() / path).read_text("utf8").strip().split("\n\n"):
        title, abstract, *rows = block.split("\n")
        text = " ".join(line.split("|", 2)[2] for line in (title, abstract))
        fields = [row.split("\t") for row in rows]
        spans = [Entity(int(f[1]), int(f[2]), f[4]) for f in fields if len(f) > 4]
        found.append(Record(text, spans))
    return found


@cache
def load(name: str) -> Corpus:
    if name == "JNLPBA":
        return Corpus(records("jnlpba/Genia4ERtask2.iob2"), records("jnlpba/Genia4EReval2.iob2"))
    train = _pubtator("bc5cdr/pubtator/CDR_TrainingSet.PubTator.txt")
    if name == "BC5CDR, from IOB":
        train = records("bc5cdr/iob/train.tsv")
    return Corpus(train, _pubtator("bc5cdr/pubtator/CDR_TestSet.PubTator.txt"))
