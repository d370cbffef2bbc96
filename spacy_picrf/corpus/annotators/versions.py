"""The one rule for a text that several people annotated, applied after every reader.

A curated version wins. An untouched copy is no annotation. Otherwise one annotator's is taken.
"""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

from spacy.tokens import Doc

from ...records.overlaps import NESTED
from ...records.record import Entity, Record
from ...support.errors import CorpusError
from ...support.settings import suggestion
from ..files import CorpusFiles, Found
from ..sources.projects import CURATED
from ..spans.draft import Draft
from ..summary import Summary
from .copies import Copy, find_copies, names_of, stated_annotator

_CURATED_NAMES = re.compile(
    rf"{CURATED}|curation|adjudicat(ed|ion)|consensus|gold([-_ ]?standard)?", re.IGNORECASE
)
_LEAST_REPEATED = 40  # characters. A shorter text may mean something else each time.
_MOST_REMEMBERED = 20_000  # texts
_LEAST_SPANS = 10  # that show which labels someone annotates


Copies = Sequence[tuple[Found, Copy]]


class Versions(NamedTuple):
    """The version of a text that is read and, if it has several annotators, each one's by name.

    Unless it is curated, the version taken is the first of those.
    """

    taken: Found
    annotators: dict[str, Found]
    is_curated: bool = False


class Repeats:
    """Notes the texts that recur with other spans, though nothing showed them to be copies."""

    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self._spans: dict[int, int] = {}  # hashes, by that of the text

    def add(self, document: Record | Doc, place: str) -> None:
        if isinstance(document, Doc) or document.tokens is not None:
            return  # These are often single sentences, which recur in any large corpus.
        if len(document.text) < _LEAST_REPEATED or document.unknown:
            return
        text, spans = hash(document.text), hash(tuple(document.entities))
        if self._spans.get(text, spans) != spans:
            hint = "If they are one document, keep one, or give them one id and name the annotators"
            self._summary.note("texts read again with other spans", place, document.text, hint)
        elif len(self._spans) < _MOST_REMEMBERED:
            self._spans[text] = spans


def one_of_each(files: CorpusFiles) -> Iterator[Versions]:
    """Yield each document once, at the place of its first copy.

    Where there may be copies, a first pass looks for them. Only a corpus that has some is held.
    """
    documents = files.documents()
    for first in documents:
        if files.is_folder or _may_have_copies(first):
            break
        yield Versions(first, {})
    else:
        return
    documents = chain([first], documents)
    copies, splits_by_annotator = [], False
    for found in files.preview():
        copies.append(Copy.of(found))
        if not splits_by_annotator and len(span_annotators(found)) > 1:
            splits_by_annotator = has_rival_spans(found) or files.state.use("annotator") is not None
    if not splits_by_annotator and len(find_copies(copies)) == len(copies):
        yield from (Versions(found, {}) for found in documents)
        return
    held = [*(chain(*map(by_annotator, documents)) if splits_by_annotator else documents)]
    copies = [*map(Copy.of, held)]
    sets = [[(held[number], copies[number]) for number in each] for each in find_copies(copies)]
    if (wanted := files.state.use("annotator")) is not None:
        _require_annotator(wanted, sets, files.path)
    ranks: dict[str, int] = {}
    labels = _labels_by_annotator(zip(held, copies, strict=True))
    for each in sets:
        if wanted is None and _are_layers(each, labels):
            yield Versions(_joined(each, "copies with other labels", files.state.summary), {})
        else:
            yield _choose(each, wanted, ranks, files.state.summary)


def _may_have_copies(found: Found) -> bool:
    """Whether a document names an annotator or is a yes-or-no answer, so its file may repeat it."""
    is_answer = isinstance(found.item, Draft) and found.item.partial
    return bool(is_answer or stated_annotator(found) or span_annotators(found))


def _choose(
    copies: Copies, wanted: str | None, ranks: dict[str, int], summary: Summary
) -> Versions:
    """The version to take among one document's copies.

    `ranks` numbers the annotators as they are met, so that every text prefers the same one.
    """
    first, described = copies[0]
    if len(copies) == 1:
        return Versions(first, {})
    if described.is_partial:
        own = [each for each in copies if wanted in _aliases("", each[1])]
        return Versions(_joined(own or copies, "yes-or-no answers", summary), {})
    touched = [each for each in copies if _is_touched(*each)]
    untouched = [found for found, copy in copies if not _is_touched(found, copy)]
    for found in untouched if touched else untouched[1:]:
        summary.note("untouched copies skipped", found.place)
    if not touched:
        summary.note("documents kept in which nobody marked anything", first.place)
        return Versions(first, {})
    curated = [found for found, copy in touched if _is_curated(copy, copies)]
    others = [each for each in touched if not _is_curated(each[1], copies)]
    if curated:
        for found in [*curated[1:], *(found for found, _ in others)]:
            summary.note("annotators' versions skipped for the agreed one", found.place)
        annotators = _named(others) if len(others) > 1 else []
        return Versions(curated[0], {name: found for name, found, _ in annotators}, True)
    named = _named(copies)
    for name, _, _ in named:
        ranks.setdefault(name, len(ranks))
    named = [each for each in named if _is_touched(*each[1:])]
    named.sort(key=lambda each: (wanted not in _aliases(each[0], each[2]), ranks[each[0]]))
    (name, taken, copy), *rest = named
    if wanted is not None and wanted not in _aliases(name, copy):
        summary.note(f"documents that {wanted} did not annotate read from another", taken.place)
    for other, found, _ in rest:
        hint = "" if wanted else f"It was read from {name!r}. To choose, pass annotator={other!r}"
        summary.note("further annotators' versions skipped", found.place, hint=hint)
    return Versions(taken, {name: found for name, found, _ in named} if rest else {})


def _named(copies: Copies) -> list[tuple[str, Found, Copy]]:
    names = names_of([copy for _, copy in copies])
    return [(name, *each) for name, each in zip(names, copies, strict=True)]


def _aliases(name: str, copy: Copy) -> set[str]:
    """What a user may call an annotator. Prodigy puts the dataset's name before theirs."""
    return {name, *copy.owner, copy.annotator, copy.annotator.rpartition("-")[2]}


def _require_annotator(wanted: str, sets: Sequence[Copies], path: Path) -> None:
    named = [each for copies in sets if len(copies) > 1 for each in _named(copies)]
    if not any(wanted in _aliases(name, copy) for name, _, copy in named):
        names = sorted({name for name, _, _ in named})
        advice = suggestion(wanted, names) or f" Choose among {', '.join(map(repr, names[:20]))}."
        raise CorpusError(f"{path}: no shared text has the annotator {wanted!r}.{advice}")


def _is_touched(found: Found, copy: Copy) -> bool:
    """Whether someone worked on a copy. One that is signed may rightly have no spans."""
    item = found.item
    if isinstance(item, Doc):
        return bool(item.ents) or any(item.spans.values())
    spans = item.mentions if isinstance(item, Draft) else item.entities
    return bool(spans or item.annotator or copy.annotator == CURATED or any(item.spans.values()))


def _is_curated(copy: Copy, copies: Copies) -> bool:
    """Whether a copy has a name such as "gold" for its file or annotator, which another lacks."""
    shared = set.intersection(*({*each.owner, each.annotator} for _, each in copies))
    return any(map(_CURATED_NAMES.fullmatch, {*copy.owner, copy.annotator} - shared))


def _labels_by_annotator(documents: Iterable[tuple[Found, Copy]]) -> dict[Hashable, Counter[str]]:
    labels: dict[Hashable, Counter[str]] = defaultdict(Counter)
    for found, copy in documents:
        if isinstance(found.item, Draft):
            labels[copy.owner, copy.annotator].update(each.label for each in found.item.mentions)
    return labels


def _are_layers(copies: Copies, labels: dict[Hashable, Counter[str]]) -> bool:
    """Whether each copy is from someone who annotates only labels of their own."""
    own = [labels[copy.owner, copy.annotator] for _, copy in copies]
    if len(copies) < 2 or min(each.total() for each in own) < _LEAST_SPANS:
        return False
    drafts = [found.item for found, _ in copies if isinstance(found.item, Draft)]
    places = [{tuple(mention.fragments) for mention in each.mentions} for each in drafts]
    is_one_text = len(drafts) == len(copies) and len({each.text for each in drafts}) == 1
    return is_one_text and _are_disjoint(own) and _are_disjoint(places)


def _are_disjoint(sets: Sequence[Collection[Hashable]]) -> bool:
    return sum(map(len, sets)) == len(set(chain(*sets)))


def _joined(copies: Copies, kind: str, summary: Summary) -> Found:
    """Copies that complete each other, as one document with all their spans."""
    first = copies[0][0]
    for found, _ in copies[1:]:
        summary.note(f"{kind} joined to others of the same text", found.place)
    mentions = (each for found, _ in copies for each in cast(Draft, found.item).mentions)
    distinct = {(each.label, *each.fragments): each for each in mentions}
    return first._replace(item=replace(cast(Draft, first.item), mentions=[*distinct.values()]))


def spans_in(text: str, version: Record | Doc) -> list[Entity]:
    """All a version's spans, at their offsets in a text whose spacing may differ from its own."""
    record = Record.from_doc(version, layout=False) if isinstance(version, Doc) else version
    spans = sorted({*record.entities, *record.spans.get(NESTED, ())})
    if record.text == text:
        return spans
    old, new = ([i for i, c in enumerate(each) if not c.isspace()] for each in (record.text, text))
    if len(old) != len(new):
        raise CorpusError("Its text is spelled with other characters.")
    return [
        Entity(new[bisect_left(old, start)], new[bisect_left(old, end) - 1] + 1, label)
        for start, end, label in spans
    ]


def span_annotators(found: Found) -> list[str]:
    """Those whom a document's spans name."""
    mentions = found.item.mentions if isinstance(found.item, Draft) else ()
    return list(dict.fromkeys(each.annotator for each in mentions if each.annotator))


def by_annotator(found: Found) -> list[Found]:
    """A document as one for each annotator that its spans name."""
    if len(names := span_annotators(found)) < 2:
        return [found]
    draft = cast(Draft, found.item)
    own = {name: [m for m in draft.mentions if m.annotator in (name, "")] for name in names}
    return [found._replace(item=replace(draft, mentions=own[n], annotator=n)) for n in names]


def has_rival_spans(found: Found) -> bool:
    """Whether two people's spans overlap. Where none do, they may have shared the work."""
    mentions = found.item.mentions if isinstance(found.item, Draft) else ()
    ends: dict[str, int] = {}
    for (start, end), name in sorted(
        (each.fragments[0], each.annotator) for each in mentions if each.annotator
    ):
        if any(start < reach for other, reach in ends.items() if other != name):
            return True
        ends[name] = max(end, ends.get(name, 0))
    return False
