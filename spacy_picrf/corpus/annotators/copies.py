"""Which documents are copies of one text, and whose each copy is.

A sentence that merely recurs is no copy. Copies have the same text, come from different files or
annotators, and show in some further way that they are one document.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from spacy.tokens import Doc

from ...records.seen_texts import text_key
from ..files import Found, id_of
from ..sources.projects import annotator_of
from ..spans.draft import Draft

_LONG_TEXT = 400  # characters, which do not recur in another file by chance
_PARALLEL_SHARE = 0.8  # of the smaller owner's texts, or of the ids that files share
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

    @property
    def source(self) -> tuple[str, str]:
        return self.file, self.annotator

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
            stated_annotator(found) or annotator_of(found.path),
        )


def stated_annotator(found: Found) -> str:
    """The annotator that a document itself names, if any."""
    return "" if isinstance(found.item, Doc) else found.item.annotator


def find_copies(documents: Sequence[Copy]) -> list[list[int]]:
    """The numbers of each document's copies, in order. Most documents have only themselves."""
    by_text = defaultdict(list)
    for number, document in enumerate(documents):
        by_text[document.text].append(number)
    alike = [[documents[number] for number in numbers] for numbers in by_text.values()]
    parallel, ids_agree = _parallel_owners(alike), _ids_agree(documents)
    sets = defaultdict(list)
    for (text, numbers), same in zip(by_text.items(), alike, strict=True):
        for number, key in zip(numbers, _keys(same, parallel, ids_agree), strict=True):
            sets[number if key is None else (text, key)].append(number)
    return sorted(sets.values())


def _keys(
    same: Sequence[Copy], parallel: set[tuple[Owner, Owner]], ids_agree: bool
) -> Iterator[Hashable]:
    """For each of the documents with one text, a key that its copies share. None if it has none."""
    # Unless the files agree on what an id means, it holds only within its own file.
    ids = [each.id and (each.id, "" if ids_agree else each.file) for each in same]
    sources = defaultdict(set)
    for id, each in zip(ids, same, strict=True):
        sources[id].add(each.source)
    shared_ids = [id for id in sources if id and len(sources[id]) > 1]
    main_id = shared_ids[0] if shared_ids else None
    owners = {each.owner for each in same}
    pairs = combinations(sorted(owners), 2) if len(owners) <= _MOST_OWNERS else ()
    parallel_owners = {owner for pair in parallel.intersection(pairs) for owner in pair}
    is_signed = any(each.annotator and not each.id for each in same)
    # If one source repeats a text, its second goes with the second of the others.
    counts: Counter[Hashable] = Counter()
    for id, each in zip(ids, same, strict=True):
        if each.is_partial:
            yield each.id, each.file
            continue
        if not id or len(sources[id]) == 1:
            if not (each.is_long or each.owner in parallel_owners or (is_signed and not id)):
                yield None
                continue
            # It joins the copies that share an id, unless its source has one among them already.
            id = main_id if main_id and each.source not in sources[main_id] else None
        counts[id, each.source] += 1
        yield id, counts[id, each.source]


def _ids_agree(documents: Iterable[Copy]) -> bool:
    """Whether an id mostly means the same text in every file. Each may number its own from 1."""
    texts: dict[str, dict[str, set[Hashable]]] = defaultdict(lambda: defaultdict(set))
    for each in documents:
        if each.id:
            texts[each.id][each.file].add(each.text)
    agree = [len({*map(frozenset, own.values())}) == 1 for own in texts.values() if len(own) > 1]
    return sum(agree) >= _PARALLEL_SHARE * len(agree)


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
