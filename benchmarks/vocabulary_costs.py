"""What vocabularies add to training, to the model and to tagging."""

import tempfile
from pathlib import Path

import numpy as np

import spacy_picrf
from spacy_picrf.corpus.vocabularies import read_terms
from spacy_picrf.features.sources import VocabularyFile

from .corpora import folder, load
from .measure import Table, configured, in_new_process, run, timed, warm_up
from .raw_text import sentences
from .vocabularies import FILES

_N_MANY = 5_000_000


def _files() -> list[str]:
    return [str(folder() / "lexicons" / file) for file in FILES]


def costs() -> Table:
    corpus = load("BC5CDR")
    texts = [record.text for record in corpus.test]
    short = sentences(texts)
    rows = [["Config", "Training, s", "Saved, MB", "Speed of `nlp.pipe`", "Of `nlp(sentence)`"]]
    for config in ("picrf", "accurate"):
        warm_up(configured(config, lexicons=_files()[-1:]))
        plain, listed = (run(configured(config, lexicons=each), corpus) for each in ([], _files()))
        rounds = [
            [
                [timed(list, each.nlp.pipe(texts)), timed(list, map(each.nlp, short[:1000]))]
                for each in (plain, listed)
            ]
            for _ in range(3)
        ]
        without, with_files = np.min(rounds, axis=0)
        added = listed.seconds - plain.seconds, listed.megabytes - plain.megabytes
        shares = (f"{share:.0%}" for share in without / with_files)
        rows.append([f"`{config}.cfg`", *(f"{each:+.1f}" for each in added), *shares])
    return rows


def _fit(file: str) -> None:
    spacy_picrf.fit(configured("picrf", lexicons=[file]), load("BC5CDR").train, verbose=False)


def memory() -> Table:
    """MeSH is repeated, with a different ending on the terms of each copy."""
    terms = [*read_terms(VocabularyFile.parse(_files()[0]))]
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "terms.tsv"
        with file.open("w", encoding="utf8") as stream:
            stream.write("term\tclass\n")
            for i in range(_N_MANY):
                copy, at = divmod(i, len(terms))
                term, category = terms[at]
                stream.write(f"{term.replace(chr(34), '')}{'bcdfghk'[copy]}\t{category}\n")
        gigabytes = in_new_process(_fit, str(file))[1]
    return [["Terms", "Peak memory in `fit`, GB"], [f"{_N_MANY:,}", f"{gigabytes:.2f}"]]
