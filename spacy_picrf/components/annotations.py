"""Entities from Docs to positions and back, through arrays."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from spacy.attrs import ENT_ID, ENT_IOB, ENT_KB_ID, ENT_TYPE
from spacy.strings import get_string_id

from ..crf.arrays import Array, ranges
from ..crf.tags import Spans
from ..features.tokens import Tokens

_INSIDE, _OUTSIDE, _BEGIN = 1, 2, 3  # spaCy's values of ENT_IOB


def label_ids(labels: Sequence[str]) -> Array:
    return np.array([get_string_id(label) for label in labels], np.uint64)


def entities_on(tokens: Tokens, labels: Sequence[str]) -> tuple[Array | None, Spans]:
    """Each token's ENT_IOB and ENT_TYPE, and the entities and blocked tokens among them."""
    if not (tokens.all_tokens([ENT_IOB]) & np.uint64(1)).any():  # neither _INSIDE nor _BEGIN
        return None, Spans.of([])
    columns = tokens.all_tokens([ENT_IOB, ENT_TYPE])
    iob, types = columns.T
    opens = np.append(iob != _INSIDE, True)
    opens[tokens.doc_starts] = True
    cuts = np.flatnonzero(opens)
    marked = np.flatnonzero(np.isin(iob[cuts[:-1]], (_INSIDE, _BEGIN)))
    number = {key: i for i, key in enumerate(label_ids(labels).tolist())}
    spans = Spans(
        np.searchsorted(tokens.places, cuts[marked]),
        np.searchsorted(tokens.places, cuts[marked + 1]),
        np.array([number.get(key, -1) for key in types[cuts[marked]].tolist()], np.int64),
    )
    # No new entity may swallow a marked whitespace token, which the model does not see.
    hidden = spans.starts == spans.ends
    tokens.bounds = np.union1d(tokens.bounds, spans.starts[hidden])
    return columns, spans.select(~hidden)


def write_entities(
    tokens: Tokens, spans: Spans, labels: Sequence[str], kept: Array | None, overwrite: bool
) -> None:
    """Set `doc.ents` to `spans`, around the entities in `kept`."""
    attributes = [ENT_IOB, ENT_TYPE, *([ENT_KB_ID, ENT_ID] if overwrite else [])]
    columns = np.zeros((tokens.doc_starts[-1], len(attributes)), np.uint64)
    iob, types = columns[:, 0], columns[:, 1]
    iob[:] = _OUTSIDE
    firsts = tokens.places[spans.starts]
    inside, owners = ranges(firsts, tokens.last_places[spans.ends - 1] + 1)
    iob[inside] = _INSIDE
    iob[firsts] = _BEGIN
    types[inside] = label_ids(labels)[spans.labels[owners]]
    if kept is not None:
        marked = np.isin(kept[:, 0], (_INSIDE, _BEGIN))
        columns[marked] = kept[marked]
    for vocab in {id(doc.vocab): doc.vocab for doc in tokens.docs}.values():
        for label in labels:
            vocab.strings.add(label)
    for doc, (start, end) in zip(tokens.docs, pairwise(tokens.doc_starts.tolist()), strict=True):
        if start < end:
            doc.from_array(attributes, columns[start:end])  # type: ignore[arg-type]
