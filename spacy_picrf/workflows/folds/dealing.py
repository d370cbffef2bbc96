"""Dealing documents to folds or parts, so that none is scored by a model that has seen its like."""

import random
import warnings
from bisect import bisect_right
from collections.abc import Hashable, Mapping, Sequence
from itertools import accumulate
from numbers import Integral
from typing import NamedTuple

from ...records import Record
from .related import documents_of, related


class Folds(NamedTuple):
    """A division of a corpus. Documents are named by their numbers in it, from 0.

    groups: The documents that stay together.
    held_out: The documents of each fold, in the corpus's order.
    """

    groups: list[list[int]]
    held_out: list[list[int]]
    seed: int = 0

    @property
    def group_of(self) -> list[int]:
        """Each document's group."""
        return _numbers(self.groups)

    @property
    def fold_of(self) -> list[int]:
        """Each document's fold."""
        return _numbers(self.held_out)

    def training(self, fold: int, share: float = 1.0) -> list[int]:
        """The documents outside a fold, or a share of their groups that larger shares include."""
        inside = set(self.held_out[fold])
        groups = [group for group in self.groups if group[0] not in inside]
        # Each fold draws its own, so that one lucky share does not lift them all.
        random.Random(f"{self.seed} {fold}").shuffle(groups)
        taken = groups[: max(1, round(share * len(groups)))]
        return sorted(index for group in taken for index in group)


def _numbers(parts: list[list[int]]) -> list[int]:
    pairs = sorted((index, number) for number, part in enumerate(parts) for index in part)
    return [number for _, number in pairs]


def deal(
    records: Sequence[Record],
    n_folds: int = 5,
    seed: int = 0,
    groups: Sequence[Hashable] | None = None,
    remedy: str | None = None,
) -> Folds:
    """Deal documents at random to folds of about the same amount of text. `related` ones share one.

    groups: A value for each document, beside the groups that its Record names.
    remedy: What to do with too few documents, where the user cannot ask for fewer folds.
    """
    if not isinstance(n_folds, Integral) or n_folds < 2:
        raise ValueError(f"Cross-validation needs at least 2 folds, not {n_folds!r}.")
    together = related(records, groups)
    if len(together) < n_folds:
        raise ValueError(_too_few(len(records), len(together), n_folds, remedy))
    random.Random(seed).shuffle(together)
    sizes = [sum(len(records[index].text) + 1 for index in group) for group in together]
    # A large group that came last would leave the folds uneven.
    large = sum(sizes) / n_folds / 4
    held_out: list[list[int]] = [[] for _ in range(n_folds)]
    filled = [0] * n_folds
    for number in sorted(range(len(together)), key=lambda each: -max(sizes[each], large)):
        fold = filled.index(min(filled))
        held_out[fold] += together[number]
        filled[fold] += sizes[number]
    _warn_if_uneven(sizes, n_folds)
    return Folds(together, [sorted(fold) for fold in held_out], seed)


def split(
    records: Sequence[Record], shares: Mapping[str, float], seed: int
) -> dict[str, list[int]]:
    """Deal records at random to named parts, such as training and test data.

    `shares` gives each part its fraction of the documents, and sums to 1. `related` ones share a
    part, which has the numbers of its records, document by document in the corpus's order.
    """
    documents = {document[0]: document for document in documents_of(records)}
    groups = [[index for index in group if index in documents] for group in related(records)]
    ends = [round(share * len(documents)) for share in accumulate(shares.values())]
    members: list[list[int]] = [[] for _ in shares]
    n_dealt = 0
    for group in random.Random(seed).sample(groups, len(groups)):
        # A group goes to the part in which its middle falls.
        members[bisect_right(ends, n_dealt + (len(group) - 1) // 2)] += group
        n_dealt += len(group)
    parts = {}
    for name, firsts in zip(shares, members, strict=True):
        if not firsts:
            joined = f" Repeated texts join them into {len(groups):,} groups."
            raise ValueError(
                f"--split leaves {name} empty, with {len(documents):,} documents to divide."
                f"{joined if len(groups) < len(documents) else ''} Give it a larger share, or 0."
            )
        parts[name] = [index for first in sorted(firsts) for index in documents[first]]
    return parts


def require_entities_outside(folds: Folds, gold: Sequence[Record]) -> None:
    """Refuse folds that leave a model no entity to learn from."""
    n_annotated = sum(any(gold[index].entities for index in fold) for fold in folds.held_out)
    if n_annotated == 0:
        raise ValueError("The data has no entity. Check that its labels are read as you meant.")
    if n_annotated == 1:
        raise ValueError(
            "All the entities are in one fold, so the model that is scored on it would have "
            "nothing to learn from. Annotate more documents."
        )


def _warn_if_uneven(sizes: list[int], n_folds: int) -> None:
    if (share := max(sizes) / sum(sizes)) > min(2 / n_folds, 0.75):
        warnings.warn(
            f"{share:.0%} of the text must stay in one fold, since it is one document, or "
            "documents that an id, a text or a group joins. That fold is scored by a model with "
            "little training data, so scores will be too low. Check the ids and the groups.",
            stacklevel=1,
        )


def _too_few(n_documents: int, n_groups: int, n_folds: int, remedy: str | None) -> str:
    found = f"The data has {n_documents:,} document{'s' * (n_documents != 1)}"
    if n_groups < n_documents:
        found += (
            f", but those that share an id, a text or a group stay together, which leaves "
            f"{n_groups:,} group{'s' * (n_groups != 1)}"
        )
    if n_groups == 1 < n_documents:
        remedy = "Check the ids and the groups"
    elif remedy is None and n_groups > 1:
        remedy = f"Ask for {n_groups} folds, or add documents"
    return f"{found}: too few for {n_folds} folds. {remedy or 'Add documents'}."
