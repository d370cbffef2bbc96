"""`nested.cfg` on nested GENIA, beside flat models and spaCy's `spancat`."""

from dataclasses import replace

from spacy_picrf.records import Record
from spacy_picrf.records.matching import inner_recall
from spacy_picrf.records.overlaps import with_nested
from spacy_picrf.reports.measures.counts import match_counts, precision_recall_f1

from . import spancat
from .corpora import Corpus, load
from .measure import Table, configured, run, shipped, timed, warm_up

_NAME = "Nested GENIA"
HEADER = ["System", "Precision", "Recall", "F1", "Recall of inner entities"]


def row(system: str, predicted: list[Record]) -> list[str]:
    gold = load(_NAME).test
    scores = precision_recall_f1(match_counts(gold, predicted).sum(axis=0))
    return [system, *(f"{100 * x:.2f}" for x in scores), f"{inner_recall(gold, predicted):.0%}"]


def _innermost(record: Record) -> Record:
    kept = []
    for span in sorted(with_nested([record])[0].entities, key=lambda each: each.end - each.start):
        if all(span.end <= other.start or other.end <= span.start for other in kept):
            kept.append(span)
    return replace(record, entities=sorted(kept), spans={})


def accuracy() -> Table:
    train, test = load(_NAME)
    outer = shipped("accurate", _NAME).predicted
    inner = run(configured("accurate"), Corpus([*map(_innermost, train)], test)).predicted
    joined = [
        replace(first, entities=sorted({*first.entities, *second.entities}))
        for first, second in zip(outer, inner, strict=True)
    ]
    return [
        HEADER,
        row("`accurate.cfg`", outer),
        row("The same, joined with a model of the innermost entities", joined),
        row("`nested.cfg`", shipped("nested", _NAME).predicted),
    ]


def peer() -> Table:
    nlp, _ = spancat.trained(max_epochs=12)
    return [HEADER, row("`spancat`", spancat.spans_found(nlp, load(_NAME).test))]


def speed() -> Table:
    """`spancat` is timed for one pass of the several that it needs."""
    corpus = load(_NAME)
    warm_up(configured("nested"), nested=True)
    ours = run(configured("nested"), corpus)
    theirs, one_pass = spancat.one_pass(corpus.train)
    texts = [record.text for record in corpus.test]
    n_tokens = sum(map(len, ours.nlp.tokenizer.pipe(texts)))
    rows = [["System", "Training, s", "Tokens/s, from raw text"]]
    for name, nlp, seconds in [
        ("`nested.cfg`", ours.nlp, f"{ours.seconds:.0f} in all"),
        ("`spancat`", theirs, f"{one_pass:.0f} for each pass"),
    ]:
        best = min(timed(list, nlp.pipe(texts)) for _ in range(2))
        rows.append([name, seconds, f"{round(n_tokens / best, -2):,.0f}"])
    return rows
