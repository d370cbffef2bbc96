"""The calibration of confidences, and learning from partial annotation."""

import random
from dataclasses import replace
from typing import Any

import spacy
from spacy.language import Language

from spacy_picrf.components.calibration import Calibration
from spacy_picrf.records import Record
from spacy_picrf.reports.measures.counts import match_counts
from spacy_picrf.reports.measures.reliability import CalibrationData, expected_calibration_error
from spacy_picrf.workflows.training.fitting import fit

from .corpora import Corpus, load
from .measure import Table, configured, difference, f1, run, tag

_CONFIGS = {"picrf_ner": "picrf", "skipchain_ner": "skipchain", "twophase_ner": "twophase"}


def calibration() -> Table:
    (train, test), dev = load("BC5CDR"), load("BC5CDR, dev").test
    table = [["Component", "F1", "ECE without dev", "ECE with dev"]]
    for factory, config in _CONFIGS.items():
        nlp = configured(config)
        fit(nlp, train, dev, verbose=False)
        calibrated = tag(nlp, (record.text for record in test))
        component: Any = nlp.get_pipe(factory)
        component.calibration = Calibration()  # dev data changes nothing else
        runs = tag(nlp, (record.text for record in test)), calibrated
        errors = [
            f"{expected_calibration_error(CalibrationData.of(test, each)):.3f}" for each in runs
        ]
        table.append([f"`{factory}`", f1(match_counts(test, calibrated)), *errors])
    return table


def partial() -> Table:
    train, test = load("BC5CDR")
    nlp = spacy.blank("en")
    table = [["Tossed for", "Component", "F1, taken as `O`", "F1, summed over", "Gain"]]
    for unit in ("entity", "token"):
        coin = random.Random(0)
        missing = [_half_missing(record, nlp, coin, unit) for record in train]
        versions = [replace(record, unknown=[]) for record in missing], missing
        for factory, config in _CONFIGS.items():
            naive, summed = (run(configured(config), Corpus(each, test)) for each in versions)
            gain = difference(summed.counts, naive.counts)
            table.append([f"each {unit}", f"`{factory}`", naive.f1, summed.f1, gain])
    return table


def _half_missing(record: Record, nlp: Language, coin: random.Random, unit: str) -> Record:
    """A Doc cannot hold part of an entity, so an entity is hidden or kept whole."""
    doc = record.to_doc(nlp)
    tosses = {(t.idx, t.idx + len(t)): 1 for t in doc if t.ent_iob_ == "O"}
    tosses |= {(e.start_char, e.end_char): len(e) if unit == "token" else 1 for e in doc.ents}
    hidden = {piece for piece, n in sorted(tosses.items()) if coin.random() < 1 - 0.5**n}
    kept = [entity for entity in record.entities if entity[:2] not in hidden]
    return replace(record, entities=kept, unknown=sorted(hidden), spans={})
