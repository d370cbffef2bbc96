"""All the spans that a trained pipeline thinks possible, and not only those that it would tag."""

from collections.abc import Sequence

from spacy.language import Language
from spacy.tokens import Doc

from ...components.annotations.flat import Entities
from ...components.batches import batches
from ...components.recognizer import CRFRecognizer
from ...records import Entity, Record
from ...taggers.base import LEAST_VOTE
from ..pipelines.recognizers import as_received, recognizers

Probabilities = dict[Entity, float]

_SUREST = 0.999


def clipped(probability: float) -> float:
    """A probability whose odds are neither 0 nor infinite."""
    return min(max(probability, LEAST_VOTE / 2), _SUREST)


def likely_spans(nlp: Language, records: Sequence[Record]) -> list[Probabilities]:
    """For each text, its possible spans and their highest probability in any CRF component."""
    docs = [nlp.make_doc(record.text) for record in records]
    found: list[Probabilities] = [{} for _ in records]
    for component, received in as_received(nlp, docs, recognizers(nlp)):
        for best, probabilities in zip(found, _of_component(component, received), strict=True):
            best.update({e: p for e, p in probabilities.items() if p > best.get(e, 0)})
    return found


def _of_component(component: CRFRecognizer, docs: Sequence[Doc]) -> list[Probabilities]:
    found: list[Record] = []
    for batch in batches(docs, len(docs)):
        with component.tokens_of(batch) as tokens:
            likely = component.tagger.likely_spans(tokens)
            annotations = Entities(tokens, component.tagger, None, overwrite=True)
            found += annotations.records(*likely, [""] * len(batch))
    return [record.confidences for record in found]
