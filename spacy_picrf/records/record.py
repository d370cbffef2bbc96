"""An annotated text as plain data, and its conversion to and from a Doc."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from spacy.attrs import ENT_IOB, ENT_TYPE, IDX, LENGTH, ORTH, SENT_START, SPACY
from spacy.language import Language
from spacy.tokens import Doc, Span
from thinc.types import Ints2d

from ..support.array_types import Bools

Range = tuple[int, int]
# Called with the kind of a repair and the text that it concerns.
OnChange = Callable[[str, str], None]

_MISSING, _INSIDE, _OUTSIDE, _BEGIN = range(4)  # spaCy's values of ENT_IOB


class Entity(NamedTuple):
    """A labelled span of characters. `end` is exclusive."""

    start: int
    end: int
    label: str


class Ranges:
    """Many ranges, such as a text's tokens, in a fifteenth of the memory that a list takes."""

    def __init__(self, ranges: Iterable[Range]) -> None:
        self._edges = array("I", chain.from_iterable(ranges))

    def __iter__(self) -> Iterator[Range]:
        return zip(self._edges[::2], self._edges[1::2], strict=True)

    def __len__(self) -> int:
        return len(self._edges) // 2

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ranges | list) and [*self] == [*other]

    def __repr__(self) -> str:
        return repr([*self])


@dataclass
class Record:
    """A text and its annotation. Every position is a character offset; ends are exclusive.

    entities: Sorted, and with no whitespace at their edges. Those that are read never overlap.
    unknown: Ranges whose annotation is missing, as opposed to being outside any entity.
    spans: Span groups, which may overlap.
    tokens, sentence_starts: The corpus's own, if it has them.
    confidences: For the predicted entities that have one.
    kept: Fields of the input to copy to the output.
    groups: Its values, such as a patient's id, in the field that `Reading.group_by` names.
    annotator: Whose version this is, if the file says.
    versions: If several people annotated the text, each one's spans. Those taken come first.
    """

    text: str
    entities: list[Entity] = field(default_factory=list)
    unknown: list[Range] = field(default_factory=list)
    spans: dict[str, list[Entity]] = field(default_factory=dict)
    id: str | None = None
    tokens: Ranges | list[Range] | None = None
    sentence_starts: list[int] | None = None
    confidences: dict[Entity, float] = field(default_factory=dict)
    kept: dict[str, Any] | None = None
    groups: tuple[str, ...] = ()
    annotator: str = ""
    versions: dict[str, list[Entity]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(vars(Record("")) | state)  # An older pickle lacks the newer fields.

    @classmethod
    def from_doc(
        cls, doc: Doc, *, layout: bool = True, on_change: OnChange | None = None
    ) -> "Record":
        """Take a Doc's text and annotation, with its tokens and sentences if `layout` is set."""
        strings = doc.vocab.strings
        columns = doc.to_array([ORTH, SPACY, IDX, LENGTH, ENT_IOB, ENT_TYPE, SENT_START])
        orths, spaces, starts, lengths, iob, types, opens_sentence = columns.T
        ends = starts + lengths
        # Doc.text would build a Token for every word.
        text = "".join(
            [
                strings[orth] + " " if space else strings[orth]
                for orth, space in zip(orths.tolist(), spaces.tolist(), strict=True)
            ]
        )
        entities = [
            Entity(int(starts[first]), int(ends[last]), strings[int(types[first])])
            for first, last in _runs((iob != _OUTSIDE) & (iob != _MISSING), iob == _INSIDE)
            if types[first]  # A blocked token is a B without a type.
        ]
        missing = iob == _MISSING
        doc_id = doc.user_data.get("id")
        record = cls(
            text,
            trim_entities(text, entities, on_change),
            [(int(starts[first]), int(ends[last])) for first, last in _runs(missing, missing)],
            {
                key: [Entity(span.start_char, span.end_char, span.label_) for span in group]
                for key, group in doc.spans.items()
            },
            None if doc_id is None else str(doc_id),
        )
        if layout:
            record.tokens = Ranges(zip(starts.tolist(), ends.tolist(), strict=True))
            if len(doc) and doc.has_annotation("SENT_START"):
                record.sentence_starts = [0, *starts[1:][opens_sentence[1:] == 1].tolist()]
        return record

    def to_doc(self, nlp: Language) -> Doc:
        """Build a gold Doc with exactly this text, splitting tokens where a span needs it."""
        tokens = list(_cover(self.text, self._split_tokens(nlp)))
        starts = [start for start, _ in tokens]
        ends = [end for _, end in tokens]
        doc = Doc(
            nlp.vocab,
            words=[self.text[start:end] for start, end in tokens],
            spaces=[
                end < start for end, start in zip(ends, [*starts, len(self.text)][1:], strict=True)
            ],
        )

        def locate(start: int, end: int) -> Range:
            return bisect_right(ends, start), bisect_left(starts, end)

        columns = np.zeros((len(doc), 3), dtype=np.uint64)
        iob, types, opens_sentence = columns.T
        iob[:] = _OUTSIDE
        for start, end in self.unknown:
            iob[slice(*locate(start, end))] = _MISSING
        for start, end, label in self.entities:
            first, stop = locate(start, end)
            iob[first:stop] = _INSIDE
            iob[first] = _BEGIN
            types[first:stop] = nlp.vocab.strings.add(label)
        if self.sentence_starts is not None:
            opens = np.isin(starts, self.sentence_starts)
            opens_sentence[:] = np.where(opens, 1, -1).astype(np.uint64)
        opens_sentence[:1] = 1
        if len(doc):
            doc.from_array([ENT_IOB, ENT_TYPE, SENT_START], cast(Ints2d, columns))
        for key, group in self.spans.items():
            doc.spans[key] = [Span(doc, *locate(start, end), label) for start, end, label in group]
        if self.id is not None:
            doc.user_data["id"] = self.id
        return doc

    def _split_tokens(self, nlp: Language) -> Iterator[Range]:
        tokens = self.tokens
        if tokens is None:
            tokens = [(token.idx, token.idx + len(token)) for token in nlp.make_doc(self.text)]
        edges = set(self.sentence_starts or ())
        for group in (self.entities, *self.spans.values()):
            edges.update(edge for start, end, _ in group for edge in (start, end))
        cuts = sorted(edges.difference(*zip(*tokens, strict=True)))
        if not cuts:
            yield from tokens
            return
        for start, end in tokens:
            yield from pairwise(
                [start, *cuts[bisect_right(cuts, start) : bisect_left(cuts, end)], end]
            )


def trim_entities(
    text: str, entities: Iterable[Entity], on_change: OnChange | None = None
) -> list[Entity]:
    """Move each entity's edges off whitespace, and drop those that hold nothing else."""
    trimmed = []
    for entity in entities:
        mention = text[entity.start : entity.end]
        core = mention.strip()
        if core and core == mention:
            trimmed.append(entity)
            continue
        if core:
            start = entity.start + mention.index(core)
            trimmed.append(Entity(start, start + len(core), entity.label))
        if on_change:
            on_change(
                "entities trimmed of whitespace" if core else "blank entities dropped", mention
            )
    return trimmed


def _runs(member: Bools, continues: Bools) -> Iterator[Range]:
    """The first and last index of each run of members; one that does not continue opens a run."""
    joined = np.zeros(len(member) + 1, dtype=bool)
    joined[1:-1] = member[:-1] & member[1:] & continues[1:]
    firsts = np.flatnonzero(member & ~joined[:-1])
    lasts = np.flatnonzero(member & ~joined[1:])
    return zip(firsts.tolist(), lasts.tolist(), strict=True)


def _cover(text: str, tokens: Iterable[Range]) -> Iterator[Range]:
    """Add a token for each gap, since a Doc can only hold one space after a token."""
    position = 0
    for start, end in [*tokens, (len(text), len(text))]:
        if position < start:
            if position and text[position] == " ":
                position += 1
            if position < start:
                yield position, start
        if start < end:
            yield start, end
        position = end
