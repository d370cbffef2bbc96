"""The official score of BioCreative II's gene mention task, as its `alt_eval.perl` defines it."""

from collections.abc import Sequence

import numpy as np

from ..corpus.formats.biocreative import ALTERNATIVES
from ..records import Record
from ..records.matching import judged
from ..records.overlaps import with_nested
from ..support.array_types import Ints


def official_counts(gold: Sequence[Record], predicted: Sequence[Record]) -> Ints:
    """Each document's TP, TP + FP and TP + FN, shape (n_documents, 3) as in `match_counts`.

    A true positive is a gold mention that was predicted, or that overlaps a predicted alternative.
    A false positive is a prediction that is neither a gold mention nor an alternative. So one
    prediction can find two mentions, and two can find one. Types are ignored.
    """
    gold = with_nested(gold)
    rows = [_document_counts(truth, guess) for truth, guess in zip(gold, predicted, strict=True)]
    return np.array(rows, np.int64).reshape(-1, 3)


def _document_counts(gold: Record, predicted: Record) -> tuple[int, int, int]:
    mentions, alternatives, guesses = (
        [(start, end) for start, end, _ in entities]
        for entities in (gold.entities, gold.spans.get(ALTERNATIVES, []), judged(gold, predicted))
    )
    guessed, acceptable = set(guesses), {*mentions, *alternatives}
    guessed_alternatives = guessed.intersection(alternatives)
    found = sum(
        (start, end) in guessed
        or any(left < end and start < right for left, right in guessed_alternatives)
        for start, end in mentions
    )
    wrong = sum(guess not in acceptable for guess in guesses)
    return found, found + wrong, len(mentions)
