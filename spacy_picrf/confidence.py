"""`Span._.crf_confidence`. Only floats go on a Doc, under the keys that spaCy gives extensions."""

from spacy.tokens import Span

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
    return stored.get(("._.", NAME, *offsets))


def register_extension() -> None:
    if not Span.has_extension(NAME):
        Span.set_extension(NAME, getter=confidence_of)
