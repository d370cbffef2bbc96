"""The test texts again as they leave a hospital system or a PDF, and diseases in lists."""

import random
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import accumulate

from spacy.language import Language

from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.counts import match_counts

from .corpora import Corpus, load
from .measure import Table, blank, configured, f1, run, tag

# A rewriting gives a string for each character, so that the annotation can follow.
Rewriting = Callable[[str], Iterable[str]]
_N_LISTED = 200


def wrapped(width: int, newline: str = "\n") -> Rewriting:
    def rewrite(text: str) -> list[str]:
        pieces, line_start = list(text.replace("\n", " ")), 0
        for word in re.finditer(r"\S+", text):
            if word.end() - line_start > width and word.start() > line_start:
                pieces[word.start() - 1], line_start = newline, word.start()
        return pieces

    return rewrite


def with_inside_words(invisible: str) -> Rewriting:
    def rewrite(text: str) -> list[str]:
        pieces = list(text)
        for word in re.finditer(r"[^\W\d_]{6,}", text):
            pieces[word.start() + len(word[0]) // 2] += invisible
        return pieces

    return rewrite


def with_ligatures(text: str) -> list[str]:
    pieces = list(text)
    for pair in re.finditer("f[fil]", text):
        pieces[pair.start() : pair.end()] = {"ff": "ﬀ", "fi": "ﬁ", "fl": "ﬂ"}[pair[0]], ""
    return pieces


_TYPOGRAPHIC = {"-": "\u2010", "'": "\u2019", '"': "\u201d"}
REWRITINGS: dict[str, Rewriting] = {
    "Wrapped at 72 columns": wrapped(72),
    "Wrapped at 45 columns, CRLF": wrapped(45, "\r\n"),
    "Soft hyphens in long words": with_inside_words("\u00ad"),
    "Zero-width spaces in long words": with_inside_words("\u200b"),
    "Ligatures": with_ligatures,
    "Typographic hyphens and quotes": lambda text: [_TYPOGRAPHIC.get(c, c) for c in text],
    "Capitals": lambda text: map(str.upper, text),
}
LISTS: dict[str, Callable[[int], str]] = {
    "one to a line": lambda number: "",
    "as bullets": lambda number: "- ",
    "as numbered items": lambda number: f"{number}. ",
}


def rewritten(record: Record, rewrite: Rewriting) -> Record:
    pieces = list(rewrite(record.text))
    at = [0, *accumulate(map(len, pieces))]
    entities = [Entity(at[start], at[end], label) for start, end, label in record.entities]
    return replace(record, text="".join(pieces), entities=entities)


def found_alone(nlp: Language, corpus: Corpus) -> list[str]:
    """A sample of the test set's diseases that the model finds when they are the whole text."""
    names = {r.text[a:b] for r in corpus.test for a, b, label in r.entities if label == "Disease"}
    found = tag(nlp, sorted(names))
    whole = [r.text for r in found if r.entities == [Entity(0, len(r.text), "Disease")]]
    return random.Random(0).sample(whole, _N_LISTED)


def found_in_lists(nlp: Language, names: list[str], marker: Callable[[int], str], size: int) -> int:
    lists = []
    for first in range(0, len(names), size):
        record = Record("")
        for number, name in enumerate(names[first : first + size], 1):
            start = len(record.text) + len(marker(number))
            record.entities.append(Entity(start, start + len(name), "Disease"))
            record.text += f"{marker(number)}{name}\n"
        lists.append(record)
    found = tag(nlp, (record.text for record in lists))
    return sum(len({*a.entities} & {*b.entities}) for a, b in zip(lists, found, strict=True))


def column(nlp: Language, corpus: Corpus) -> dict[str, str]:
    result = run(nlp, corpus)
    cells = {"As published": result.f1}
    for name, rewrite in REWRITINGS.items():
        gold = [rewritten(record, rewrite) for record in corpus.test]
        cells[name] = f1(match_counts(gold, tag(result.nlp, (record.text for record in gold))))
    names = found_alone(result.nlp, corpus)
    for name, marker in LISTS.items():
        counts = (found_in_lists(result.nlp, names, marker, size) for size in (5, _N_LISTED))
        cells[f"Diseases found {name}"] = ", ".join(map(str, counts))
    return cells


def bc5cdr() -> Table:
    pipelines = {
        "`add_pipe`, spaCy's tokenizer": blank(),
        **{
            f"`{name}.cfg`": configured(name)
            for name in ("picrf", "skipchain", "twophase", "accurate")
        },
    }
    columns = [column(nlp, load("BC5CDR")) for nlp in pipelines.values()]
    rows = [[name, *(cells[name] for cells in columns)] for name in columns[0]]
    return [["Test text", *pipelines], *rows]
