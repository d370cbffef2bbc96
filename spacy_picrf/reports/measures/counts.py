"""Counts of matches on character offsets, their scores, and bootstrap intervals."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ...corpus.formats.biocreative import ALTERNATIVES
from ...records import Record
from ...records.matching import judged
from ...records.overlaps import with_nested
from ...support.array_types import Doubles, Ints

# A thing to match: its positions, and last its label.
Item = tuple[int, str] | tuple[int, int, str]
# The items of each document.
Items = Sequence[Iterable[Item]]

_BOUNDS = [2.5, 97.5]  # the percentiles of a 95% interval
_N_BATCHES, _BATCH_SIZE = 20, 50  # of resamplings


def match_counts(gold: Sequence[Record], predicted: Sequence[Record]) -> Ints:
    """Each document's correct, predicted and gold entities, shape (n_documents, 3)."""
    gold = with_nested(gold)
    guesses = [judged(truth, guess) for truth, guess in zip(gold, predicted, strict=True)]
    return total_counts([truth.entities for truth in gold], guesses)


def counts_by_label(gold: Items, predicted: Items) -> dict[str, Ints]:
    """For each label, the correct, predicted and gold items, shape (n_documents, 3).

    An item matches once.
    """
    counts: dict[str, Ints] = defaultdict(lambda: np.zeros((len(gold), 3), np.int64))
    for document, pair in enumerate(zip(gold, predicted, strict=True)):
        truth, guess = map(Counter, pair)
        for column, items in enumerate((truth & guess, guess, truth)):
            for label, count in Counter(item[-1] for item in items.elements()).items():
                counts[label][document, column] = count
    return dict(sorted(counts.items()))


def total_counts(gold: Items, predicted: Items) -> Ints:
    """The correct, predicted and gold items of all labels, shape (n_documents, 3)."""
    return sum(counts_by_label(gold, predicted).values(), np.zeros((len(gold), 3), np.int64))


def precision_recall_f1(counts: Ints) -> tuple[Doubles, Doubles, Doubles]:
    """Precision, recall and F1, each of shape (...), from counts of shape (..., 3).

    The counts are correct, predicted and gold. A score with nothing to divide by is 0.
    """
    correct, predicted, gold = np.moveaxis(counts, -1, 0)
    precision, recall = correct / np.maximum(predicted, 1), correct / np.maximum(gold, 1)
    return precision, recall, 2 * correct / np.maximum(predicted + gold, 1)


def sum_by_group(counts: Ints, groups: Sequence[int] | Ints | None) -> Ints:
    """Counts of shape (n_documents, ...) as (n_groups, ...), given each document's group."""
    if groups is None:
        return counts
    distinct, rows = np.unique(groups, return_inverse=True)
    sums = np.zeros((len(distinct), *counts.shape[1:]), np.int64)
    np.add.at(sums, rows, counts)
    return sums


def bootstrap_f1(counts: Ints) -> Doubles:
    """F1 in each resampling of the rows of `counts`: (n_rows, ..., 3) to (n_samples, ...).

    It is NaN where a resampling has no entity, gold or predicted.
    """
    random, n = np.random.default_rng(0), len(counts)
    flat = counts.reshape(n, -1).astype(np.float64)  # BLAS has no product of integers
    totals = []
    for _ in range(_N_BATCHES):
        weights = [np.bincount(random.integers(n, size=n), minlength=n) for _ in range(_BATCH_SIZE)]
        totals.append(np.array(weights, np.float64) @ flat)
    sums = np.concatenate(totals).astype(np.int64).reshape(-1, *counts.shape[1:])
    return np.where(sums.any(axis=-1), precision_recall_f1(sums)[2], np.nan)


def f1_intervals(counts: Ints) -> list[tuple[float, float] | None]:
    """The 95% bootstrap interval of F1 for each column of counts of shape (n_rows, n_columns, 3).

    It is None where the resamplings give one score, which would look like certainty. They do so
    for entities that are all in one row, all right or all wrong.
    """
    intervals: list[tuple[float, float] | None] = [None] * counts.shape[1]
    (present,) = np.nonzero(counts.any(axis=(0, 2)))
    if len(present):
        bounds = np.nanpercentile(bootstrap_f1(counts[:, present]), _BOUNDS, axis=0)
        for column, (low, high) in zip(present, bounds.T.tolist(), strict=True):
            intervals[column] = (low, high) if low < high else None
    return intervals


def paired_bootstrap(first: Ints, second: Ints) -> tuple[float, float, float]:
    """F1 of `first` less F1 of `second`, and its 95% interval, by resampling documents.

    Both are counts of the same documents, shape (n_documents, 3).
    """
    both = np.stack([first, second], axis=1)
    samples = np.nan_to_num(bootstrap_f1(both))
    low, high = np.percentile(samples[:, 0] - samples[:, 1], _BOUNDS)
    f1 = precision_recall_f1(both.sum(axis=0))[2]
    return float(f1[0] - f1[1]), float(low), float(high)


def official_counts(gold: Sequence[Record], predicted: Sequence[Record]) -> Ints:
    """BioCreative II's counts for gene mentions, as its `alt_eval.perl` defines them.

    They are each document's TP, TP + FP and TP + FN, shape (n_documents, 3) as in `match_counts`.
    A true positive is a gold mention that was predicted, or that overlaps a predicted alternative.
    A false positive is a prediction that is neither a gold mention nor an alternative. So one
    prediction can find two mentions, and two can find one. Types are ignored.
    """
    gold = with_nested(gold)
    rows = [_official_row(truth, guess) for truth, guess in zip(gold, predicted, strict=True)]
    return np.array(rows, np.int64).reshape(-1, 3)


def _official_row(gold: Record, predicted: Record) -> tuple[int, int, int]:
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
