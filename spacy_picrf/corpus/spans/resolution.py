"""The one rule that turns any format's spans into entities that a Doc can hold."""

import re
from collections.abc import Iterable, Iterator

from ...records.overlaps import NESTED, SET_ASIDE, find_losers
from ...records.record import Entity, Range, Record, trim_entities
from ..labels import LabelChoice
from ..summary import Summary
from .draft import Draft, Mention
from .misfits import Tally
from .offsets import align, is_inside_word, recount


def resolve(draft: Draft, choice: LabelChoice, summary: Summary, tally: Tally) -> Record:
    """Turn a Draft into a Record, noting every repair in the summary.

    Offsets are checked against their quotes, labels are chosen, and discontinuous mentions are
    split. Of entities that overlap, the longest stays and the others go to the span group NESTED.
    """
    draft = recount(draft, summary)
    text = draft.text
    unknown = [(0, len(text))] if draft.partial else []
    places: dict[Entity, str] = {}
    kept, misquoted = [], []
    for given in draft.mentions:
        label = choice.choose(given.label) if given.label else ""
        if label is None:
            continue
        if (mention := align(given, text, summary)) is None:
            misquoted.append(given)
            continue
        kept.append(mention)
        if not label:
            summary.note("unlabelled spans taken as unknown", mention.place, mention.text_in(text))
            unknown += mention.fragments
            continue
        for entity in _entities(mention, label, text, summary):
            if entity in places:
                summary.note("repeated entities dropped", mention.place, mention.text_in(text))
            places.setdefault(entity, mention.place)
    if not draft.has_exact_offsets:
        tally.add(text, kept, misquoted)
    entities, nested = separate(places, text, summary)
    spans = {key: choice.apply(group, tally=False) for key, group in draft.spans.items()}
    if nested:
        spans[NESTED] = nested
    unknown = _subtract(unknown, entities, len(text)) if unknown else []
    return Record(text, entities, unknown, spans, draft.id, sentence_starts=draft.sentence_starts)


def _entities(mention: Mention, label: str, text: str, summary: Summary) -> list[Entity]:
    parts = [Entity(start, end, label) for start, end in _join_adjacent(mention.fragments, text)]
    if len(parts) > 1:
        summary.note("discontinuous entities split", mention.place, mention.text_in(text))
    return trim_entities(text, parts, summary.noter(mention.place))


def _join_adjacent(fragments: list[Range], text: str) -> Iterator[Range]:
    """Join fragments that only whitespace divides.

    brat divides an entity at each line break, which does not make it discontinuous.
    """
    (start, end), *others = sorted(fragments)
    for next_start, next_end in others:
        if text[end:next_start].strip():
            yield start, end
            start = next_start
        end = max(end, next_end)
    yield start, end


def separate(
    places: dict[Entity, str], text: str, summary: Summary
) -> tuple[list[Entity], list[Entity]]:
    """Return the entities that stay, and those that an overlap displaces."""
    losers = find_losers([(start, end) for start, end, _ in places])
    kept, nested = [], []
    for index, (entity, place) in enumerate(places.items()):
        start, end, _ = entity
        if index in losers:
            nested.append(entity)
            summary.note(SET_ASIDE, place, text[start:end])
            continue
        kept.append(entity)
        if is_inside_word(text, start) or is_inside_word(text, end):
            summary.note("entities kept though they cut a word", place, text[start:end])
    return sorted(kept), sorted(nested)


def _subtract(ranges: Iterable[Range], entities: Iterable[Entity], length: int) -> list[Range]:
    marked = bytearray(length)
    for start, end in ranges:
        marked[start:end] = b"x" * (end - start)
    for start, end, _ in entities:
        marked[start:end] = bytes(end - start)
    return [run.span() for run in re.finditer(b"x+", marked)]
