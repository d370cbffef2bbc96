"""The one rule for a text that several people annotated, applied after every reader.

A curated version wins. An untouched copy is no annotation. Otherwise one annotator's is taken.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

from spacy.tokens import Doc

from ..support.settings import suggestion
from .copies import Copy, by_annotator, find_copies, names_of, signature_of
from .draft import CURATED, Draft
from .errors import CorpusError
from .files import CorpusFiles, Found
from .summary import Summary

_CURATED_NAMES = re.compile(rf"{CURATED}|curation|adjudicat(ed|ion)|consensus|gold", re.IGNORECASE)


class Versions(NamedTuple):
    """The version of a text that is read and, if it has several annotators, each one's by name.

    Unless it is curated, the version taken is the first of those.
    """

    taken: Found
    annotators: dict[str, Found]
    is_curated: bool = False


def one_of_each(files: CorpusFiles) -> Iterator[Versions]:
    """Yield each document once, at the place of its first copy.

    Where there may be copies, a first pass looks for them. Only a corpus that has some is held.
    """
    documents = by_annotator(files.documents())
    for first in documents:
        if files.is_folder or signature_of(first) or getattr(first.item, "partial", False):
            break
        yield Versions(first, {})
    else:
        return
    documents = chain([first], documents)
    if all(len(each) == 1 for each in find_copies([*map(Copy.of, by_annotator(files.preview()))])):
        yield from (Versions(found, {}) for found in documents)
        return
    held = list(documents)
    copies = [*map(Copy.of, held)]
    sets = [[(held[number], copies[number]) for number in each] for each in find_copies(copies)]
    if (wanted := files.options.annotator) is not None:
        _require_annotator(wanted, sets, files.path)
    for each in sets:
        yield _choose(each, wanted, files.summary)


Copies = Sequence[tuple[Found, Copy]]


def _choose(copies: Copies, wanted: str | None, summary: Summary) -> Versions:
    first, described = copies[0]
    if len(copies) == 1:
        return Versions(first, {})
    if described.is_partial:
        return Versions(_joined_answers(copies, summary), {})
    touched = [each for each in copies if _is_touched(*each)]
    for found, _ in (each for each in copies[not touched :] if not _is_touched(*each)):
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
    named = [each for each in _named(copies) if _is_touched(*each[1:])]
    if wanted is not None:
        named.sort(key=lambda each: wanted not in _aliases(each[0], each[2]))
    (name, taken, copy), *rest = named
    if wanted is not None and wanted not in _aliases(name, copy):
        summary.note(f"documents that {wanted} did not annotate read from another", taken.place)
    for other, found, _ in rest:
        hint = f"That of {name} was read. To choose, pass annotator={other!r}"
        summary.note("further annotators' versions skipped", found.place, hint=hint * (not wanted))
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
    """Whether a name that not all the copies have says so."""
    shared = set.intersection(*({*each.owner, each.annotator} for _, each in copies))
    return any(map(_CURATED_NAMES.fullmatch, {*copy.owner, copy.annotator} - shared))


def _joined_answers(copies: Copies, summary: Summary) -> Found:
    """Yes-or-no answers about one text, as one document with every accepted span."""
    first = copies[0][0]
    for found, _ in copies[1:]:
        summary.note("answers joined to others about the same text", found.place)
    mentions = (each for found, _ in copies for each in cast(Draft, found.item).mentions)
    distinct = {(each.label, *each.fragments): each for each in mentions}
    return first._replace(item=replace(cast(Draft, first.item), mentions=[*distinct.values()]))
