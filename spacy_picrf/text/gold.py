"""Gold annotation, moved from characters to the positions that a model sees."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from spacy.training import Example

from ..compiled.arrays import ranges, starts_of
from ..crf.observations import Dataset, Observations
from ..crf.tags import OUTSIDE, Spans, TagSet
from ..records import Entity, Record
from ..records.overlaps import NESTED
from ..support.array_types import Bools, Ids, Ints, Keys
from .tokens import Tokens
from .unicode import trim_invisible

_LONGEST_PART = 2000  # positions


class Gold(NamedTuple):
    """What the annotation says of a batch of tokens."""

    spans: Spans  # a label that is not the model's is -1
    nested: Spans  # further annotation, which overlaps `spans`
    incorrect: Spans  # known not to be entities with these labels; all their positions are unknown
    unknown: Bools  # (n_positions,): not annotated either way
    unreachable: Ints  # the Doc of each entity that has an edge inside a token, and so is unknown
    text_keys: Keys  # (n_docs,): a hash of the text
    is_new: Bools  # (n_docs,): whether training has not met its text before

    def masks(self, tags: TagSet) -> Ids:
        """The tags that the annotation allows at each position."""
        masks = tags.encode(self.spans, len(self.unknown), elsewhere=tags.any_tag)
        masks[(masks >= tags.any_tag) & ~self.unknown] = OUTSIDE
        return masks

    def new_texts(self, docs: Ints) -> NDArray[np.int32]:
        """These numbers of Docs, with -1 for a text that training has met before."""
        return np.where(self.is_new[docs], docs, -1).astype(np.int32)

    def fold_keys(self, tokens: Tokens) -> Ints:
        """A number for each sequence, by which a jackknife deals it to a fold.

        A text's sequences share theirs, in every epoch. A very long text is dealt out in parts.
        """
        starts = tokens.bounds[:-1]
        docs = tokens.doc_of[starts]
        parts = (starts - tokens.doc_bounds[docs]) // _LONGEST_PART
        return (self.text_keys[docs] >> np.uint64(8)).astype(np.int64) + parts

    def dataset(
        self, observations: Observations, tags: TagSet, bounds: Ints, docs: Ints
    ) -> Dataset:
        """What a trainer trains on. A sequence with no annotation is left out."""
        informative = ~self.unknown
        informative[self.incorrect.starts] = True
        known = np.diff(starts_of(informative)[bounds]) > 0
        data = Dataset(
            observations,
            self.masks(tags),
            bounds[:-1][known],
            bounds[1:][known],
            self.new_texts(docs),
        )
        return data.excluding(self.incorrect, tags)


def align(
    tokens: Tokens,
    records: Sequence[Record],
    labels: Sequence[str],
    text_keys: Keys,
    is_new: Bools,
    incorrect_key: str | None = None,
) -> tuple[Tokens, Gold]:
    """The records' annotation on positions, and the tokens with no entity cut by a sequence's end.

    Each record has the text of its Doc. `incorrect_key` names the span group of known mistakes.
    """
    # Offsets run on through the batch, so that one search locates every span.
    shifts = starts_of([len(record.text) + 1 for record in records])
    token_starts, token_ends = tokens.shifted_offsets(
        shifts[:-1].repeat(np.diff(tokens.doc_bounds))
    )
    number = {label: i for i, label in enumerate(labels)}

    def locate(groups: Iterable[Iterable[Entity]]) -> tuple[Spans, Bools]:
        """The positions that each span touches, and whether it is exactly those."""
        characters = Spans.of(
            [
                (shift + start, shift + end, number.get(label, -1))
                for shift, group in zip(shifts.tolist(), groups, strict=False)
                for start, end, label in group
            ]
        )
        starts = np.searchsorted(token_ends, characters.starts, side="right")
        ends = np.searchsorted(token_starts, characters.ends)
        exact = starts < ends
        exact[exact] = token_starts[starts[exact]] == characters.starts[exact]
        exact[exact] = token_ends[ends[exact] - 1] == characters.ends[exact]
        return Spans(starts, ends, characters.labels), exact

    def trimmed(record: Record) -> Iterable[Entity]:
        """An annotator cannot see whether a span takes in an invisible character at its edge."""
        if tokens.rules.version < 2 or record.text.isascii():
            return record.entities
        return (
            Entity(*trim_invisible(record.text, a, b), label) for a, b, label in record.entities
        )

    spans, exact = locate(record.entities for record in records)
    if not exact.all():
        others, are_exact = locate(map(trimmed, records))
        spans, exact = Spans(*np.where(exact, spans, others)), exact | are_exact
    gaps, _ = locate([Entity(*gap, "") for gap in record.unknown] for record in records)
    nested, nested_exact = locate(sorted(record.spans.get(NESTED, ())) for record in records)
    unknown = np.zeros(len(tokens), bool)
    for doubtful in (gaps, spans.select(~exact)):
        unknown[ranges(doubtful.starts, np.maximum(doubtful.starts, doubtful.ends))[0]] = True
    docs = np.arange(len(records), dtype=np.int64).repeat([len(each.entities) for each in records])
    spans = spans.select(exact)
    unknown[ranges(spans.starts, spans.ends)[0]] = False
    tokens = tokens.keeping_whole(spans)
    incorrect, usable = locate(
        sorted(set(record.spans.get(incorrect_key or "", ()))) for record in records
    )
    incorrect = incorrect.select(usable & (incorrect.labels >= 0))
    # One that touches known text, or leaves its sequence, is ruled out already.
    sequences = np.searchsorted(tokens.bounds, [incorrect.starts, incorrect.ends - 1], side="right")
    incorrect = incorrect.select(~incorrect.covers_any(~unknown) & (sequences[0] == sequences[1]))
    nested, unreachable = nested.select(nested_exact), docs[~exact]
    return tokens, Gold(spans, nested, incorrect, unknown, unreachable, text_keys, is_new)


def record_of(example: Example) -> Record:
    """The reference's annotation, on the text of the predicted Doc."""
    record = Record.from_doc(example.reference, layout=False)
    text = Record.from_doc(example.predicted, layout=False).text
    if text == record.text:
        return record
    # As in spaCy's own alignment, the texts may differ in whitespace and case.
    if "".join(text.lower().split()) != "".join(record.text.lower().split()):
        raise ValueError(
            "An Example's two Docs differ in more than whitespace and case, so they cannot be "
            f"aligned: {text[:60]!r} and {record.text[:60]!r}. Build both from the same text."
        )
    visible = [i for i, char in enumerate(text) if not char.isspace()] + [len(text)]
    before = starts_of([not char.isspace() for char in record.text])

    def move(start: int, end: int) -> tuple[int, int]:
        first = visible[before[start]]
        return first, visible[before[end] - 1] + 1 if before[end] > before[start] else first

    def move_all(spans: list[Entity]) -> list[Entity]:
        return [Entity(*move(start, end), label) for start, end, label in spans]

    return replace(
        record,
        text=text,
        entities=move_all(record.entities),
        unknown=[move(start, end) for start, end in record.unknown],
        spans={key: move_all(group) for key, group in record.spans.items()},
    )
