"""The entities of Docs as rows, for a DataFrame."""

from collections.abc import Iterable
from typing import Any

from spacy.tokens import Doc

from ...components.annotations.confidence import predictions_of
from ...corpus.writers.rows import COLUMNS, columns_of
from ...records.columns import Tagged


def entity_rows(docs: Iterable[Doc], *, spans_key: str | None = None) -> list[dict[str, Any]]:
    """A dict for each entity, with its `id`, `start`, `end`, `label`, `text` and `confidence`.

    The id is `doc.user_data["id"]` as a string, or else the Doc's number, from 1. `spans_key`
    takes that span group instead of `doc.ents`. A nested pipeline's Docs give all their spans.
    """
    rows: list[dict[str, Any]] = []
    for number, doc in enumerate([docs] if isinstance(docs, Doc) else docs, 1):
        if not isinstance(doc, Doc):
            raise TypeError(f"entity_rows takes Docs, not {type(doc).__name__}. Use nlp.pipe.")
        if spans_key is not None and spans_key not in doc.spans:
            raise ValueError(f"Doc {number} has no span group {spans_key!r}. Check spans_key.")
        record = predictions_of(doc, spans_key)
        record.id = record.id or str(number)
        columns = columns_of(Tagged.of([record]))
        rows += (dict(zip(COLUMNS, row, strict=True)) for row in zip(*columns, strict=True))
    return rows
