"""Fitting the components' confidences to what they find in held-out data."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from spacy.language import Language

from ...components.calibration import Calibration
from ...components.recognizer import CRFRecognizer
from ...records import Record
from ...records.labels import Rename, count_labels, relabelled
from ...reports.measures.reliability import CalibrationData
from ...text.batch import Batch
from ..pipelines.recognizers import as_received


def calibration_data(
    component: CRFRecognizer, batch: Batch, records: Sequence[Record], rename: Rename = str
) -> CalibrationData:
    """The uncalibrated probability of each entity that it finds, and whether that is right.

    batch: Held-out texts, which the components ahead have processed.
    rename: Gives the records' name for each of the model's labels that counts.
    """
    gold = component.targets(records)
    predicted = [relabelled(each, rename) for each in component.proposals(batch)]
    labels = set(filter(None, map(rename, component.known_labels)))
    return CalibrationData.of(gold, judgeable(gold, predicted, labels))


def calibration_of(*parts: CalibrationData) -> Calibration:
    return Calibration.fitted(*map(np.concatenate, zip(*parts, strict=True)))


def calibrate(
    nlp: Language, batch: Batch, records: Sequence[Record], names: Collection[str]
) -> None:
    """Calibrate the named components, each after those ahead of it."""
    for component, received in as_received(nlp, batch, names):
        component.calibration = calibration_of(calibration_data(component, received, records))


def judgeable(
    gold: Sequence[Record], predicted: Sequence[Record], labels: Collection[str]
) -> Sequence[Record]:
    """The predictions, less those that gold labels which the model lacks would misjudge.

    Such a label may be another name for one of the model's, whose predictions would all seem wrong:
    for a type that the gold lacks, or for one that is written in another case.
    """
    found = set(count_labels(gold))
    if found and found.issubset(labels):
        return predicted
    kept = []
    for truth, guess in zip(gold, predicted, strict=True):
        renamed = {
            (a, b, label.casefold()) for a, b, label in truth.entities if label not in labels
        }
        entities = [
            entity
            for entity in guess.entities
            if entity.label in found
            and (entity.start, entity.end, entity.label.casefold()) not in renamed
        ]
        kept.append(replace(guess, entities=entities))
    return kept
