"""Label patterns: the runs of tags that are the states of a high-order chain."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..compiled.arrays import ranges, starts_of
from ..support.storage import check, is_count
from .observations import Dataset
from .states import Pattern
from .tags import OUTSIDE, TagSet

# A pattern has transitions of its own, so a rare one would take evidence from its suffix and learn
# little from it. These two were chosen on dev data.
ORDER = 3  # tags in the longest pattern
MIN_COUNT = 20
# A state has up to two transitions for each label, so this bounds what patterns add to the time.
MAX_PATTERNS = 256


def count_patterns(data: Dataset, tags: TagSet) -> Counter[Pattern]:
    """How often each run of 2 to ORDER known tags occurs in the texts that are new to training.

    As in the state space, a sequence begins as if after an `O`.
    """
    known = np.where(data.texts >= 0, data.masks, tags.any_tag)
    firsts = starts_of(data.ends - data.starts)[:-1].repeat(2)
    separators = np.tile([tags.any_tag, OUTSIDE], len(data.starts))
    joined = np.insert(known[ranges(data.starts, data.ends)[0]], firsts, separators).tolist()
    runs: Counter[Pattern] = Counter()
    for length in range(2, ORDER + 1):
        runs.update(zip(*(joined[i:] for i in range(length)), strict=False))
    return Counter({run: count for run, count in runs.items() if max(run) < tags.any_tag})


def extend_patterns(patterns: Sequence[Pattern], counts: Counter[Pattern]) -> tuple[Pattern, ...]:
    """The patterns, and then the commonest new ones that there is room for.

    A pattern's prefix is at least as common, so it comes first, and the pattern can be reached.
    """
    common = [pattern for pattern, count in counts.items() if count >= MIN_COUNT]
    common.sort(key=lambda pattern: (-counts[pattern], len(pattern), pattern))
    return tuple(dict.fromkeys([*patterns, *common]))[:MAX_PATTERNS]


def stored_patterns(stored: list[list[int]], tags: TagSet) -> tuple[Pattern, ...]:
    """The patterns of a model file, checked for damage."""
    check(isinstance(stored, list), "its label patterns are missing")
    check(len(stored) <= MAX_PATTERNS, "it has too many label patterns")
    patterns: list[Pattern] = []
    for run in stored:
        check(isinstance(run, list) and 2 <= len(run) <= ORDER, "a label pattern has a wrong size")
        check(all(is_count(t) and t < len(tags) for t in run), "a label pattern has an unknown tag")
        check(all(tags.may_follow(*pair) for pair in pairwise(run)), "a label pattern is illegal")
        check(len(run) == 2 or tuple(run[:-1]) in patterns, "a label pattern lacks its prefix")
        check(tuple(run) not in patterns, "a label pattern is listed twice")
        patterns.append(tuple(run))
    return tuple(patterns)
