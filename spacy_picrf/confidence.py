"""`Span._.crf_confidence`. Only floats go on a Doc, under the keys that spaCy gives extensions."""

from spacy.tokens import Doc, Span

from .corpus import Entity, Record

NAME = "crf_confidence"


def storage_name(spans_key: str | None) -> str:
    """Taggers that write different span groups may disagree on the same span."""
    return NAME if spans_key is None else f"{NAME}:{spans_key}"


def confidence_of(span: Span) -> float | None:
    """None for a span that no CRF component predicted. A span in a group has its key as `id_`."""
    stored: dict = span.doc.user_data
    offsets = span.start_char, span.end_char
    if span.id and span.id_ in span.doc.spans:
        return stored.get(("._.", storage_name(span.id_), *offsets))
    confidence = stored.get(("._.", NAME, *offsets))
    # The key has no label, and the number is for the entity's type alone.
    return confidence if confidence is not None and span.label == span[0].ent_type else None


def predictions_of(doc: Doc, spans_key: str | None = None, *, layout: bool = False) -> Record:
    """A tagged Doc's entities with their confidences. The span group, if it is there, is taken."""
    record = Record.from_doc(doc, layout=layout)
    spans = doc.spans.get(spans_key, doc.ents)
    found = {Entity(s.start_char, s.end_char, s.label_): confidence_of(s) for s in spans}
    record.confidences = {entity: value for entity, value in found.items() if value is not None}
    if spans_key in doc.spans:
        record.entities = sorted(found)
    return record


def register_extension() -> None:
    if not Span.has_extension(NAME):
        Span.set_extension(NAME, getter=confidence_of)
