"""Scores a span group with spaCy's entity scorer."""

from collections.abc import Callable, Iterable
from typing import Any

from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import filter_spans

Scores = dict[str, Any]


def score_group(
    examples: Iterable[Example], key: str, score_entities: Callable[[list[Example]], Scores]
) -> Scores:
    """As `spans_KEY_f` and so on; also as `ents_f` unless another component sets `doc.ents`."""
    examples = list(examples)
    scores = score_entities(
        [Example(_as_entities(each.x, key), _as_entities(each.y, key)) for each in examples]
    )
    renamed = {name.replace("ents", f"spans_{key}", 1): value for name, value in scores.items()}
    shared = any(each.predicted.has_annotation("ENT_IOB") for each in examples if len(each))
    return renamed if shared else {**renamed, **scores}


def _as_entities(doc: Doc, key: str) -> Doc:
    if key in doc.spans:
        doc = doc.copy()
        doc.set_ents(filter_spans(doc.spans[key]))
    return doc
