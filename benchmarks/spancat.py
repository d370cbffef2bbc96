"""spaCy's `spancat` on nested GENIA."""

from dataclasses import replace

import numpy as np
import spacy
from spacy.cli.init_config import init_config
from spacy.language import Language
from spacy.training import Example
from thinc.api import Config

from spacy_picrf.records import Record
from spacy_picrf.records.overlaps import NESTED
from spacy_picrf.reports.measures.counts import match_counts

from .corpora import load
from .measure import f1, timed
from .spacy_train import spacy_train

_THRESHOLDS = (0.3, 0.4, 0.5, 0.6)


def with_every_span(records: list[Record]) -> list[Record]:
    """The records with all their spans in the group that `spancat` learns."""
    return [
        replace(each, spans={"sc": sorted([*each.entities, *each.spans.get(NESTED, ())])})
        for each in records
    ]


def spancat_config(**training: object) -> Config:
    """The efficiency config. It suggests spans of up to 8 tokens, which is 99% of GENIA's."""
    config = init_config(lang="en", pipeline=["spancat"], optimize="efficiency", silent=True)
    config["components"]["spancat"]["suggester"]["sizes"] = [*range(1, 9)]
    config["nlp"]["tokenizer"] = {"@tokenizers": "spacy_picrf.Tokenizer.v2"}
    config["nlp"]["batch_size"] = 16
    config["training"].update(eval_frequency=400, patience=2000)
    config["training"].update(training)
    return config


def spans_found(nlp: Language, records: list[Record]) -> list[Record]:
    docs = nlp.pipe(record.text for record in records)
    found = (Record.from_doc(doc, layout=False) for doc in docs)
    return [Record(each.text, sorted(each.spans["sc"])) for each in found]


def one_pass(records: list[Record]) -> tuple[Language, float]:
    """The pipeline after one pass over the records, and the seconds that its steps took."""
    nlp = spacy.util.load_model_from_config(spancat_config(), auto_fill=True)
    examples = [Example(nlp.make_doc(r.text), r.to_doc(nlp)) for r in with_every_span(records)]
    optimizer = nlp.initialize(lambda: examples)
    batcher = spacy.registry.resolve({"it": nlp.config["training"]["batcher"]})["it"]
    updates = (nlp.update(batch, drop=0.1, sgd=optimizer) for batch in batcher(examples))
    return nlp, timed(list, updates)


def trained(**training: object) -> tuple[Language, float]:
    """The best checkpoint with the best threshold, and the seconds until it was saved."""
    train, dev = load("Nested GENIA, dev")
    nlp, seconds = spacy_train(spancat_config(**training), *map(with_every_span, (train, dev)))
    settings, scores = nlp.get_pipe("spancat").cfg, []
    for settings["threshold"] in _THRESHOLDS:
        scores.append(float(f1(match_counts(dev, spans_found(nlp, dev)))))
    settings["threshold"] = _THRESHOLDS[np.argmax(scores)]
    return nlp, seconds
