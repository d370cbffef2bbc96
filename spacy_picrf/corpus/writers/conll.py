"""A token on each line with its IOB2 tag, and its offsets, since the format has no spacing."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TextIO

from ...records.overlaps import find_losers, has_overlaps
from ...records.record import Record
from ..summary import Summary
from .common import ENCODING_MARKS, Limits, Schema, place_of

_LIMITS = Limits(
    not_in_text=f"[{ENCODING_MARKS}]",
    not_in_id=rf"[,;{ENCODING_MARKS}]|[^\S ]|^ | $",
)
# Split so that no token is read back as a quoted cell, a document mark or a PubTator title.
_WORD = re.compile(r'["|]|-(?=DOCSTART-)|#(?=##MEDLINE:)|[^\s"|]+')


def write(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a header, and then each Record's tokens under a `# newdoc` line."""
    stream.write("token\tstart\tend\ttag\n")
    for record in records:
        record = _LIMITS.apply(_outermost(record, summary), summary)
        if rows := "".join(_rows(record)).lstrip("\n"):
            stream.write(f"# newdoc id = {record.id}\n{rows}\n")
        else:
            summary.note("documents without a token left out", place_of(record.id))


def _outermost(record: Record, summary: Summary) -> Record:
    """A token has one tag, so the longest entity stays, and the likelier label of one range."""
    if not has_overlaps(record):
        return record
    ranked = sorted(record.entities, key=lambda entity: -record.confidences.get(entity, 1.0))
    losers = {ranked[i] for i in find_losers([entity[:2] for entity in ranked])}
    for start, end, label in sorted(losers):
        summary.note("overlapped entities left out", place_of(record.id), record.text[start:end])
        summary.entities[label] -= 1
    return replace(record, entities=[each for each in record.entities if each not in losers])


def _rows(record: Record) -> Iterator[str]:
    """A line for each token, and a blank one between sentences.

    A sentence that would begin inside an entity is joined to the one before.
    """
    entities = iter(record.entities)
    entity = next(entities, None)
    sentence_starts = set(record.sentence_starts or ())
    cuts = {0, len(record.text), *sentence_starts}
    cuts.update(edge for span in (*record.entities, *(record.tokens or ())) for edge in span[:2])
    opens_sentence = False
    for left, right in pairwise(sorted(cuts)):
        opens_sentence = opens_sentence or left in sentence_starts
        for word in _WORD.finditer(record.text, left, right):
            start, end = word.span()
            if entity and entity.end <= start:
                entity = next(entities, None)
            tag = "O"
            if entity and entity.start <= start:
                tag = f"{'B' if start == entity.start else 'I'}-{entity.label}"
            if opens_sentence and not tag.startswith("I"):
                yield "\n"
            opens_sentence = False
            yield f"{word[0]}\t{start}\t{end}\t{tag}\n"


def require_no_overlap(record: Record) -> Record:
    """Return the Record, or refuse it if its entities overlap, since a token has one tag."""
    if has_overlaps(record):
        raise ValueError(
            f"Spans overlap in document {record.id!r}, which CoNLL cannot hold. Pass --to jsonl."
        )
    return record
