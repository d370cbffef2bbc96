"""All the spans that a trained pipeline thinks possible, and not only those that it would tag."""

from collections.abc import Sequence

from spacy.language import Language
from spacy.tokens import Doc

from ...components.annotations import Entities
from ...components.batches import batches
from ...components.recognizer import CRFRecognizer
from ...components.upstream import apply_component
from ...corpus import Entity, Record
from ...taggers.base import NO_CONSTRAINTS, Prediction, Tagger
from ...taggers.chain import ChainTagger
from ...taggers.nested import NestedTagger
from ...taggers.two_phase import TwoPhaseTagger
from ...taggers.voting import LEAST_VOTE
from ...text.tokens import Tokens

Probabilities = dict[Entity, float]

FLOOR = LEAST_VOTE  # a less probable span is not listed


def likely_spans(nlp: Language, records: Sequence[Record]) -> list[Probabilities]:
    """For each text, its possible spans and their highest probability in any CRF component."""
    own = [each for _, each in nlp.pipeline if isinstance(each, CRFRecognizer)]
    docs = [nlp.make_doc(record.text) for record in records]
    found: list[Probabilities] = [{} for _ in records]
    for _, component in nlp.pipeline:
        if isinstance(component, CRFRecognizer):
            for best, probabilities in zip(found, _of_component(component, docs), strict=True):
                best.update({e: p for e, p in probabilities.items() if p > best.get(e, 0)})
        if component is own[-1]:
            break
        docs = apply_component(component, docs)
    return found


def _of_component(component: CRFRecognizer, docs: Sequence[Doc]) -> list[Probabilities]:
    found: list[Record] = []
    for batch in batches(docs, len(docs)):
        with component.tokens_of(batch) as tokens:
            likely = _likely(component.tagger, tokens)
            likely = likely.select(likely.spans.starts.argsort(kind="stable"))
            if tokens.ends.is_marker is not None:  # a bullet or an item's number is no entity
                likely = likely.select(likely.spans.covers_any(~tokens.ends.is_marker))
            annotations = Entities(tokens, component.tagger, None, overwrite=True)
            found += annotations.records(*likely, [""] * len(batch))
    return [record.confidences for record in found]


def _likely(tagger: Tagger, tokens: Tokens) -> Prediction:
    if isinstance(tagger, ChainTagger):
        decoding = tagger.decode(tokens, tagger.attributes.values(tokens), NO_CONSTRAINTS)
        return Prediction(*decoding.likely_spans(FLOOR))
    assert isinstance(tagger, TwoPhaseTagger)
    if isinstance(tagger, NestedTagger) and tagger.layers:
        return tagger.nested_votes(tokens, NO_CONSTRAINTS)[0]
    if tagger.plan.candidates is None or tagger.corrections.rules:  # these weigh no alternatives
        return tagger.predict(tokens, NO_CONSTRAINTS, True)
    return tagger.votes(tokens, NO_CONSTRAINTS, FLOOR)
