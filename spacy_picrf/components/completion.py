"""Filling in the labels that new training data does not mark, so that a model keeps them.

A mask that allowed those labels outside the gold entities would not keep them on texts that the
model has seen, since training then starts again from zero weights.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..corpus import Record
from ..corpus.overlaps import NESTED, with_spans
from ..evaluation.counts import judged


def completed(
    gold: Record, found: Record, labels: Collection[str], group: str | None, may_overlap: bool
) -> Record:
    """The gold with the found spans that have these labels, wherever it leaves room for them.

    group: The span group that the gold's entities were taken from, if any.
    may_overlap: Whether a span may lie inside or around a gold entity.
    """
    taken = np.zeros(len(gold.text), bool)
    for start, end, _ in gold.entities:
        taken[start:end] = True
    own = {(start, end) for start, end, _ in (*gold.entities, *gold.spans.get(NESTED, ()))}
    added = [
        span
        for span in judged(gold, found)
        if span.label in labels
        and (span[:2] not in own if may_overlap else not taken[span.start : span.end].any())
    ]
    gold = replace(gold, spans={key: spans for key, spans in gold.spans.items() if key != group})
    if may_overlap:
        return with_spans(gold, [*gold.entities, *gold.spans.get(NESTED, ()), *added])
    return replace(gold, entities=sorted([*gold.entities, *added]))
