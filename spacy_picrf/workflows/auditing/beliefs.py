"""How likely each span is to be an entity, judged by everything but its own annotation.

A logistic regression weighs a held-out model's probability against the way that the same phrase is
annotated elsewhere. It is fitted to the corpus itself, most of whose annotation is right, and so
learns how consistent this corpus is and how far its model can be trusted.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from math import log, log1p
from typing import NamedTuple

import numpy as np
from spacy.language import Language

from ...components.annotations.flat import Entities
from ...components.calibration import fit_logistic, sigmoid
from ...components.recognizer import CRFRecognizer
from ...records import Entity, Record
from ...taggers.base import LEAST_VOTE
from ...text.batch import Batch
from ..pipelines.batches import BatchMaker
from ..pipelines.recognizers import as_received, recognizers
from .usage import RangeIndex, Unlabelled, Usage, Uses

# The weights that a small corpus stays near, rounded from a fit to BC5CDR's development set.
_PRIOR = np.array(
    [
        *(-0.4, 0.2, -0.3),  # the bias, the model's log odds, and its likeliest rival
        *(2.1, -1.5, -1.2, -1.7, -3.6),  # the four counts and the longer phrase, in the document
        *(0.3, -0.3, 0.4, -0.7, -0.9),  # the same in the other documents
    ],
    np.float64,
)
_PRIOR_STRENGTH = 5.0
_LEAST_BELIEF = 1e-13  # keeps all odds finite
Probabilities = dict[Entity, float]
_SUREST = 0.999


def clipped(probability: float) -> float:
    """A probability whose odds are neither 0 nor infinite."""
    return min(max(probability, LEAST_VOTE / 2), _SUREST)


def likely_spans(nlp: Language, records: Sequence[Record]) -> list[Probabilities]:
    """For each text, its possible spans and their highest probability in any CRF component."""
    batch = BatchMaker(nlp, recognizers(nlp))([record.text for record in records])
    found: list[Probabilities] = [{} for _ in records]
    for component, received in as_received(nlp, batch, recognizers(nlp)):
        for best, probabilities in zip(found, _of_component(component, received), strict=True):
            best.update({e: p for e, p in probabilities.items() if p > best.get(e, 0)})
    return found


def _of_component(component: CRFRecognizer, batch: Batch) -> list[Probabilities]:
    found: list[Record] = []
    for part in batch.parts():
        with component.tokens_of(part) as tokens:
            likely = component.tagger.likely_spans(tokens)
            annotations = Entities(tokens, component.tagger, None, overwrite=True)
            found += annotations.columns(*likely).records([""] * len(part))
    return [record.confidences for record in found]


@dataclass(eq=False)
class Candidate:
    """A span that is annotated, or that the model or another occurrence of its phrase proposes.

    is_judged: False where the annotation cannot be compared with a model's: in unknown text, among
        annotated spans that overlap, and at a label that the pipeline does not predict.
    rivals: The other candidates that overlap it.
    """

    span: Entity
    is_annotated: bool
    is_judged: bool
    probability: float  # the model's
    rivals: list["Candidate"] = field(default_factory=list, repr=False)
    belief: float = 0.0


def weigh(
    gold: Sequence[Record],
    probabilities: Sequence[Probabilities],
    usage: Usage,
    ignored: Collection[str] = (),
) -> list[list[Candidate]]:
    """Each record's candidates, with their beliefs. Spans with `ignored` labels are not judged."""
    candidates, rows, is_fair = [], [], []
    for number, (record, likely) in enumerate(zip(gold, probabilities, strict=True)):
        repeated = {
            Entity(*place, label)
            for place, (phrase, _) in usage.occurrences[number].items()
            for label in usage.labels(phrase)
        }
        candidates.append(_candidates(record, likely, repeated, ignored))
        counts = {
            each: [
                _counts(uses, each.span.label) for uses in usage.elsewhere(number, each.span[:2])
            ]
            for each in candidates[-1]
        }
        for each, (near, far) in counts.items():
            rows.append(_features(each, counts))
            # A span with no evidence is a candidate only if it is annotated. Fitting on those would
            # make lack of evidence look like proof.
            is_fair.append(each.is_judged and bool(each.probability or near.same or far.same))
    every = [each for group in candidates for each in group]
    features, fair = np.array(rows, np.float64).reshape(-1, len(_PRIOR)), np.array(is_fair, bool)
    is_annotated = np.array([each.is_annotated for each in every], bool)
    weights = fit_logistic(features[fair], is_annotated[fair], _PRIOR, _PRIOR_STRENGTH)
    beliefs = sigmoid(features @ weights).clip(_LEAST_BELIEF, 1 - _LEAST_BELIEF)
    for each, belief in zip(every, beliefs.tolist(), strict=True):
        each.belief = belief
    return candidates


def _candidates(
    record: Record, likely: Probabilities, repeated: set[Entity], ignored: Collection[str]
) -> list[Candidate]:
    annotated, layers = set(record.entities), RangeIndex(record.entities)
    unjudged = RangeIndex(record.unknown)
    for start, end, label in annotated:
        if label in ignored or len(layers.overlapping(start, end)) > 1:
            unjudged.add((start, end))
    found = {}
    for span in sorted({*annotated, *likely, *repeated}):
        is_judged = span.label not in ignored and not unjudged.overlapping(span.start, span.end)
        found[span] = Candidate(span, span in annotated, is_judged, likely.get(span, 0.0))
    index = RangeIndex(found)
    for span, each in found.items():
        each.rivals = [found[s] for s in index.overlapping(span.start, span.end) if s != span]
    return list(found.values())


class _Counts(NamedTuple):
    """How often a candidate's phrase is annotated in each way elsewhere.

    Being inside a longer span there says nothing, unless the longer phrase stands here too.
    """

    same: int
    other_label: int
    other_boundaries: int
    unannotated: int


def _counts(uses: Uses, label: str) -> _Counts:
    others = sum(n for use, n in uses.items() if isinstance(use, str) and use != label)
    return _Counts(uses[label], others, uses[Unlabelled.PARTLY], uses[Unlabelled.BARE])


def _features(candidate: Candidate, counts: dict[Candidate, list[_Counts]]) -> list[float]:
    """The evidence, in the order of `_PRIOR`. Each has `counts` for its document and the rest."""
    start, end, _ = candidate.span
    p = clipped(candidate.probability)
    row = [1, log(p / (1 - p)), max((each.probability for each in candidate.rivals), default=0)]
    longer = [
        counts[each]
        for each in candidate.rivals
        if each.span.start <= start and end <= each.span.end and each.span[:2] != (start, end)
    ]
    for scope, own in enumerate(counts[candidate]):
        row += map(log1p, [*own, max((each[scope].same for each in longer), default=0)])
    return row
