"""Dividing a corpus at random into parts, such as training and test data."""

import random
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate

from spacy.tokens import Doc

from .duplicates import text_key


def split_docs(docs: Iterable[Doc], shares: Mapping[str, float], seed: int) -> dict[str, list[Doc]]:
    """Divide Docs at random into named parts. `shares` gives each its fraction, and sums to 1.

    Docs that share an id or a text stay together, and each part keeps the corpus's order.
    """
    by_id: dict[object, list[Doc]] = {}
    for doc in docs:
        name = doc.user_data.get("id")
        by_id.setdefault(object() if name in (None, "") else str(name), []).append(doc)
    documents = list(by_id.values())
    groups = linked(
        [[text_key(doc.text).digest for doc in docs if doc.text.strip()] for docs in documents]
    )
    ends = [round(share * len(documents)) for share in accumulate(shares.values())]
    members: list[list[int]] = [[] for _ in shares]
    n_dealt = 0
    for group in random.Random(seed).sample(groups, len(groups)):
        # A group goes to the part in which its middle falls.
        members[bisect_right(ends, n_dealt + (len(group) - 1) // 2)] += group
        n_dealt += len(group)
    parts = {}
    for name, indices in zip(shares, members, strict=True):
        if not indices:
            joined = f" Repeated texts join them into {len(groups):,} groups."
            raise ValueError(
                f"--split leaves {name} empty, with {len(documents):,} documents to divide."
                f"{joined if len(groups) < len(documents) else ''} Give it a larger share, or 0."
            )
        parts[name] = [doc for index in sorted(indices) for doc in documents[index]]
    return parts


def linked(documents: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """The numbers of the documents, grouped so that no two groups have a key in common."""
    parents = list(range(len(documents)))

    def root(index: int) -> int:
        while parents[index] != index:
            parents[index] = parents[parents[index]]
            index = parents[index]
        return index

    first_with: dict[Hashable, int] = {}
    for index, keys in enumerate(documents):
        for key in keys:
            parents[root(index)] = root(first_with.setdefault(key, index))
    groups: dict[int, list[int]] = {}
    for index in range(len(documents)):
        groups.setdefault(root(index), []).append(index)
    return list(groups.values())
