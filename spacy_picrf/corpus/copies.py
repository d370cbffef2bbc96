"""Which documents are copies of one text, and whose each copy is.

A sentence that merely recurs is no copy. Copies have the same text, come from different files or
annotators, and show in some further way that they are one document.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from spacy.tokens import Doc

from .draft import Draft
from .duplicates import text_key
from .files import Found, id_of
from .projects import annotator_of

_LONG_TEXT = 400  # characters, which do not recur in another file by chance
_PARALLEL_SHARE = 0.8  # of the smaller owner's texts
_MOST_OWNERS = 20  # A text that more have is a common sentence.

Owner = tuple[str, ...]


class Copy(NamedTuple):
    """What is needed of a document to find its copies. A `partial` one is a yes-or-no answer."""

    text: Hashable
    is_long: bool
    is_partial: bool
    id: str | None
    file: str
    owner: Owner
    annotator: str

    @classmethod
    def of(cls, found: Found) -> "Copy":
        item, text = found.item, found.item.text
        is_partial = isinstance(item, Draft) and item.partial
        return cls(
            hash(text) if is_partial else text_key(text).digest,  # Answers are joined by offset.
            len(text) >= _LONG_TEXT,
            is_partial,
            id_of(item),
            str(found.path),
            found.owner,
            signature_of(found) or annotator_of(found.path),
        )


def signature_of(found: Found) -> str:
    """The annotator that a document itself names, if any."""
    return "" if isinstance(found.item, Doc) else found.item.annotator


def by_annotator(documents: Iterable[Found]) -> Iterator[Found]:
    """The documents, with one for each annotator where several people's spans overlap.

    Where none do, they have worked on one version together.
    """
    for found in documents:
        draft = found.item
        if not (isinstance(draft, Draft) and _has_rival_spans(draft)):
            yield found
            continue
        for name in dict.fromkeys(filter(None, (each.annotator for each in draft.mentions))):
            own = [each for each in draft.mentions if each.annotator in (name, "")]
            yield found._replace(item=replace(draft, mentions=own, annotator=name))


def _has_rival_spans(draft: Draft) -> bool:
    ends: dict[str, int] = {}
    for (start, end), name in sorted(
        (each.fragments[0], each.annotator) for each in draft.mentions if each.annotator
    ):
        if any(start < reach for other, reach in ends.items() if other != name):
            return True
        ends[name] = max(end, ends.get(name, 0))
    return False


def find_copies(documents: Sequence[Copy]) -> list[list[int]]:
    """The numbers of each document's copies, in order. Most documents have only themselves."""
    by_text = defaultdict(list)
    for number, document in enumerate(documents):
        by_text[document.text].append(number)
    alike = [[documents[number] for number in numbers] for numbers in by_text.values()]
    parallel = _parallel_owners(alike)
    sets = defaultdict(list)
    for (text, numbers), same in zip(by_text.items(), alike, strict=True):
        for number, key in zip(numbers, _keys(same, parallel), strict=True):
            sets[number if key is None else (text, key)].append(number)
    return sorted(sets.values())


def _keys(same: Sequence[Copy], parallel: set[tuple[Owner, Owner]]) -> Iterator[Hashable]:
    """For documents with one text, a value that copies share, or None."""
    sources = {(each.id, each.file, each.annotator) for each in same if each.id}
    share_ids = len({id for id, _, _ in sources}) < len(sources)
    owners = {each.owner for each in same}
    pairs = combinations(sorted(owners), 2) if len(owners) <= _MOST_OWNERS else ()
    twins = {owner for pair in parallel.intersection(pairs) for owner in pair}
    # If one source repeats a text, its second goes with the second of the others.
    counts: Counter[Hashable] = Counter()
    for each in same:
        id = each.id if share_ids else None
        counts[id, each.file, each.annotator] += 1
        if each.is_partial:
            yield each.id, each.file
        elif id or each.is_long or each.owner in twins or (each.annotator and not each.id):
            yield id, counts[id, each.file, each.annotator]
        else:
            yield None


def _parallel_owners(alike: Iterable[Sequence[Copy]]) -> set[tuple[Owner, Owner]]:
    """The pairs of files or folders of which one mostly repeats the texts of the other."""
    sizes: Counter[Owner] = Counter()
    shared: Counter[tuple[Owner, Owner]] = Counter()
    for same in alike:
        owners = sorted({each.owner for each in same})
        sizes.update(owners)
        if len(owners) <= _MOST_OWNERS:
            shared.update(combinations(owners, 2))
    return {
        (one, other)
        for (one, other), count in shared.items()
        if count >= max(2, _PARALLEL_SHARE * min(sizes[one], sizes[other]))
    }


def names_of(copies: Sequence[Copy]) -> list[str]:
    """A name for each copy's annotator: the one stated, or else what sets its path apart."""
    stated = [each.annotator for each in copies]
    owners = _differing([(*each.owner, each.annotator) for each in copies], "/")
    words = _differing([re.split(r"[-_. /\\]", each.file) for each in copies], "_")
    for names in (stated, owners, words):
        if all(names) and len(set(names)) == len(names):
            return names
    return [f"{each.file} {each.annotator}".strip() for each in copies]


def _differing(paths: Sequence[Sequence[str]], separator: str) -> list[str]:
    common = set.intersection(*map(set, paths)) | {""}
    return [separator.join(part for part in path if part not in common) for path in paths]
