"""Exact-match scores on character offsets, and the interval of a difference between two."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..corpus import Entity, Record
from ..corpus.overlaps import NESTED

# For each document, the things to match: tuples that end with a label.
Items = Sequence[Iterable[tuple]]


def match_counts(gold: Sequence[Record], predicted: Sequence[Record]) -> np.ndarray:
    """[document] -> correct, predicted and gold entities."""
    gold = with_nested(gold)
    guesses = [judged(truth, guess) for truth, guess in zip(gold, predicted, strict=True)]
    return total_counts([truth.entities for truth in gold], guesses)


def with_nested(gold: Sequence[Record]) -> list[Record]:
    """Every gold mention counts, even one that a reader set aside for overlapping another."""
    return [
        replace(record, entities=sorted({*record.entities, *record.spans[NESTED]}))
        if NESTED in record.spans
        else record
        for record in gold
    ]


def judged(gold: Record, predicted: Record) -> list[Entity]:
    """The predictions that are right or wrong: one that touches unknown text is neither."""
    if not gold.unknown:
        return predicted.entities
    unknown = unknown_characters(gold)
    return [entity for entity in predicted.entities if not unknown[entity.start : entity.end].any()]


def unknown_characters(gold: Record) -> np.ndarray:
    """A gold entity is known even inside an unknown range, as it is in training."""
    unknown = np.zeros(len(gold.text), bool)
    for start, end in gold.unknown:
        unknown[start:end] = True
    for start, end, _ in gold.entities:
        unknown[start:end] = False
    return unknown


def counts_by_label(gold: Items, predicted: Items) -> dict[str, np.ndarray]:
    """For each label, [document] -> correct, predicted and gold items. An item matches once."""
    counts: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((len(gold), 3), np.int64))
    for document, pair in enumerate(zip(gold, predicted, strict=True)):
        truth, guess = map(Counter, pair)
        for column, items in enumerate((truth & guess, guess, truth)):
            for label, count in Counter(item[-1] for item in items.elements()).items():
                counts[label][document, column] = count
    return dict(sorted(counts.items()))


def total_counts(gold: Items, predicted: Items) -> np.ndarray:
    """[document] -> correct, predicted and gold items."""
    return sum(counts_by_label(gold, predicted).values(), np.zeros((len(gold), 3), np.int64))


def precision_recall_f1(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    correct, predicted, gold = np.moveaxis(counts, -1, 0)
    precision, recall = correct / np.maximum(predicted, 1), correct / np.maximum(gold, 1)
    return precision, recall, 2 * correct / np.maximum(predicted + gold, 1)


def paired_bootstrap(
    first: np.ndarray, second: np.ndarray, n_samples: int = 1000, seed: int = 0
) -> tuple[float, float, float]:
    """F1 of `first` less F1 of `second`, and its 95% interval, by resampling documents."""

    def difference(weights: np.ndarray) -> float:
        f1 = precision_recall_f1(np.array([weights @ first, weights @ second]))[2]
        return float(f1[0] - f1[1])

    random, n = np.random.default_rng(seed), len(first)
    draws = (np.bincount(random.integers(n, size=n), minlength=n) for _ in range(n_samples))
    low, high = np.percentile([difference(weights) for weights in draws], [2.5, 97.5])
    return difference(np.ones(n)), float(low), float(high)
