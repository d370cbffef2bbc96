"""Exact-match scores on character offsets, and the interval of a difference between two."""

from collections.abc import Sequence

import numpy as np

from ..corpus import Record


def match_counts(gold: Sequence[Record], predicted: Sequence[Record]) -> np.ndarray:
    """[document] -> correct, predicted and gold entities."""
    rows = [
        (len(set(truth.entities) & set(guess.entities)), len(guess.entities), len(truth.entities))
        for truth, guess in zip(gold, predicted, strict=True)
    ]
    return np.array(rows, np.int64).reshape(-1, 3)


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
