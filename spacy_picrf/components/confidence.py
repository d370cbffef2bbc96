"""`Span._.crf_confidence`. Only plain data goes on a Doc, under spaCy's keys for extensions.

Such a key has a span's offsets but not its label, so a second key holds the label.
"""

from collections.abc import Iterable
from typing import Any

from spacy.tokens import Doc, Span

from ..corpus import Entity, Record

NAME = "crf_confidence"
_LABEL = "crf_label"


def _names(spans_key: str | None) -> tuple[str, str]:
    """Of the confidence and the label. Taggers that write different groups may disagree."""
    return (NAME, _LABEL) if spans_key is None else (f"{NAME}:{spans_key}", f"{_LABEL}:{spans_key}")


def store(
    doc: Doc, spans_key: str | None, spans: Iterable[tuple[int, int, str, float | None]]
) -> None:
    """Keep each span's confidence, after its characters and label. None removes the one it had."""
    stored: dict = doc.user_data
    of_confidence, of_label = _names(spans_key)
    for start, end, label, confidence in spans:
        if confidence is None:
            stored.pop(("._.", of_confidence, start, end), None)
            stored.pop(("._.", of_label, start, end), None)
        else:
            stored["._.", of_confidence, start, end] = confidence
            stored["._.", of_label, start, end] = label


def forget(doc: Doc, spans_key: str | None) -> None:
    """Remove the confidences of all the entities, or of a span group."""
    prefixes = [("._.", name) for name in _names(spans_key)]
    for key in [k for k in doc.user_data if isinstance(k, tuple) and k[:2] in prefixes]:
        del doc.user_data[key]


def confidence_of(span: Span) -> float | None:
    """The confidence of a span, or None if no CRF component predicted it."""
    # A span in a group has the group's key as its `id_`.
    group = span.id_ if span.id and span.id_ in span.doc.spans else None
    # Docs from the first release have no labels stored. The one on the Doc stands in.
    if group is None and len(span) and span.label != span[0].ent_type:
        return _look_up(span.doc, None, Entity(span.start_char, span.end_char, span.label_), "")
    return _look_up(span.doc, group, Entity(span.start_char, span.end_char, span.label_))


def _look_up(
    doc: Doc, spans_key: str | None, span: Entity, unstored_label: str | None = None
) -> float | None:
    stored: dict = doc.user_data
    (of_confidence, of_label), (start, end, label) = _names(spans_key), span
    default = label if unstored_label is None else unstored_label
    if stored.get(("._.", of_label, start, end), default) != label:
        return None
    return stored.get(("._.", of_confidence, start, end))


def _export(doc: Doc) -> list[dict[str, Any]]:
    """`Doc._.crf_confidence`, which lets `to_json` take the name whatever the Doc holds."""
    rows = []
    for key, spans in [(None, doc.ents), *doc.spans.items()]:
        for span in spans:
            start, end, label = span.start_char, span.end_char, span.label_
            value = confidence_of(span)
            if value is not None and key in (None, span.id_):
                rows.append(
                    {"start": start, "end": end, "label": label, "spans_key": key, "value": value}
                )
            elif key is None:
                # `to_json` goes on to list the stored numbers by offsets alone, which would give
                # a relabelled entity the confidence of its old label.
                store(doc, None, [(start, end, label, None)])
    return rows


def _restore(doc: Doc, rows: list[dict[str, Any]]) -> None:
    """For `from_json`, which brings back a group's spans without their ids."""
    for row in rows:
        store(doc, row["spans_key"], [(row["start"], row["end"], row["label"], row["value"])])
    listed = {(row["spans_key"], row["start"], row["end"], row["label"]) for row in rows}
    for key, group in doc.spans.items():
        for i, span in enumerate(list(group)):
            if (key, span.start_char, span.end_char, span.label_) in listed:
                span.id_ = key
                group[i] = span


def predictions_of(doc: Doc, spans_key: str | None = None, *, layout: bool = False) -> Record:
    """A tagged Doc's entities with their confidences. The span group, if it is there, is taken."""
    if spans_key in doc.spans:
        spans = doc.spans[spans_key]
        found = {Entity(s.start_char, s.end_char, s.label_): confidence_of(s) for s in spans}
    else:
        entities = [Entity(s.start_char, s.end_char, s.label_) for s in doc.ents]
        found = {entity: _look_up(doc, None, entity) for entity in entities}
    record = Record.from_doc(doc, layout=layout)
    record.confidences = {entity: value for entity, value in found.items() if value is not None}
    if spans_key in doc.spans:
        record.entities = sorted(found)
    return record


def register_extension() -> None:
    """Called when a component is built, since importing the package must register nothing."""
    if not Span.has_extension(NAME):
        Span.set_extension(NAME, getter=confidence_of)
    if not Doc.has_extension(NAME):
        Doc.set_extension(NAME, getter=_export, setter=_restore)
