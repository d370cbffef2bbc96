"""How a span lies to the terms that end where it does."""

import numpy as np

from ...support.array_types import Ints, Keys

LONGEST_ENDING = 8  # positions
RELATIONS = ("all of", "ends in", "end of")


def span_values(endings: Keys, sizes: Ints) -> Keys:
    """For each span, 4 * (1 + a term's class) + its relation to that term; or 1 if there is none.

    Byte k of an ending is 1 + the class of the term of k + 1 positions that ends there, or 0.
    The term is the span itself, or else the longest one.
    """
    lengths = 1 + np.arange(LONGEST_ENDING, dtype=np.int64)
    classes = endings.astype("<u8").view(np.uint8).reshape(-1, LONGEST_ENDING).astype(np.int64)
    best = ((classes > 0) * (lengths + LONGEST_ENDING * (lengths == sizes[:, None]))).argmax(axis=1)
    found = classes[np.arange(len(best)), best]
    relations = (lengths[best] < sizes) + 2 * (lengths[best] > sizes)
    return np.where(found, 4 * found + relations, 1).astype(np.uint64)
