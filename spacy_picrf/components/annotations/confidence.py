"""`Span._.crf_confidence`. Only plain data goes on a Doc, under spaCy's keys for extensions.

Such a key has a span's offsets but not its label. For `doc.ents`, a second key holds the label.
In a group, where one range can have two, the label is part of the extension's name.
"""

from collections.abc import Iterable
from typing import Any

from spacy.tokens import Doc, Span

from ...records import Entity, Record
from ...records.overlaps import ALL_SPANS

NAME = "crf_confidence"
_LABEL = "crf_label"
# Among the `attrs` of the group whose outermost spans are `doc.ents`.
IS_NESTED = "crf_nested"


def store(
    doc: Doc, spans_key: str | None, spans: Iterable[tuple[int, int, str, float | None]]
) -> None:
    """Keep each span's confidence, after its characters and label. None removes the one it had."""
    stored: dict = doc.user_data
    for start, end, label, confidence in spans:
        name = NAME if spans_key is None else f"{NAME}:{spans_key}\t{label}"
        if confidence is not None:
            stored["._.", name, start, end] = confidence
            if spans_key is None:
                stored["._.", _LABEL, start, end] = label
        else:
            for each in (name, _LABEL if spans_key is None else f"{NAME}:{spans_key}"):
                stored.pop(("._.", each, start, end), None)


def forget(doc: Doc, spans_key: str | None) -> None:
    """Remove the confidences of all the entities, or of a span group."""
    names = (NAME, _LABEL) if spans_key is None else (f"{NAME}:{spans_key}",)
    for key in [k for k in doc.user_data if isinstance(k, tuple) and k[:1] == ("._.",)]:
        if key[1].partition("\t")[0] in names:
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
    start, end, label = span
    if spans_key is not None:
        name = f"{NAME}:{spans_key}"  # as the first release wrote it
        labelled = stored.get(("._.", f"{name}\t{label}", start, end))
        return stored.get(("._.", name, start, end)) if labelled is None else labelled
    default = label if unstored_label is None else unstored_label
    if stored.get(("._.", _LABEL, start, end), default) != label:
        return None
    return stored.get(("._.", NAME, start, end))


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
                if key == ALL_SPANS and _is_nested(doc):
                    rows[-1]["nested"] = True
            elif key is None:
                # `to_json` goes on to list the stored numbers by offsets alone, which would give
                # a relabelled entity the confidence of its old label.
                store(doc, None, [(start, end, label, None)])
    return rows


def _restore(doc: Doc, rows: list[dict[str, Any]]) -> None:
    """For `from_json`, which brings back a group's spans without their ids or its `attrs`."""
    for row in rows:
        store(doc, row["spans_key"], [(row["start"], row["end"], row["label"], row["value"])])
        if row.get("nested") and ALL_SPANS in doc.spans:
            doc.spans[ALL_SPANS].attrs[IS_NESTED] = True
    listed = {(row["spans_key"], row["start"], row["end"], row["label"]) for row in rows}
    for key, group in doc.spans.items():
        for i, span in enumerate(list(group)):
            if (key, span.start_char, span.end_char, span.label_) in listed:
                span.id_ = key
                group[i] = span


def predictions_of(doc: Doc, spans_key: str | None = None, *, layout: bool = False) -> Record:
    """A tagged Doc's entities with their confidences. The span group, if it is there, is taken.

    Without a key, the entities include the spans that a nested component found among them.
    """
    record = Record.from_doc(doc, layout=layout)
    found: dict[Entity, float | None] = {}
    if spans_key not in doc.spans:
        entities = [Entity(s.start_char, s.end_char, s.label_) for s in doc.ents]
        found = {entity: _look_up(doc, None, entity) for entity in entities}
    key = ALL_SPANS if spans_key not in doc.spans and _is_nested(doc) else spans_key
    if key in doc.spans:
        group = {Entity(s.start_char, s.end_char, s.label_): s for s in doc.spans[key]}
        found = {entity: confidence_of(span) for entity, span in group.items()} | found
        record.entities = sorted(found)
    record.confidences = {entity: value for entity, value in found.items() if value is not None}
    return record


def _is_nested(doc: Doc) -> bool:
    return ALL_SPANS in doc.spans and IS_NESTED in doc.spans[ALL_SPANS].attrs


def register_extension() -> None:
    """Called when a component is built, since importing the package must register nothing."""
    if not Span.has_extension(NAME):
        Span.set_extension(NAME, getter=confidence_of)
    if not Doc.has_extension(NAME):
        Doc.set_extension(NAME, getter=_export, setter=_restore)
