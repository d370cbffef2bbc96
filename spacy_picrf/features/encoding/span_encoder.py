"""Applies span templates. Each span is one position of the second phase, with a bag to itself."""

from collections.abc import Iterator

import numpy as np

from ...compiled.arrays import group_by, ranges, starts_of
from ...compiled.hashing import hash_pairs, hash_string
from ...crf.observations import Observations
from ...crf.tags import Spans
from ...support.array_types import Ints, Keys
from ...text.tokens import Tokens
from ..templates import Anchor, Attribute, Features, Template
from .encoder import PADDING_KEY, ValuesByName
from .pieces import WordFeatureExtractor

# An *ending* tells which of a vocabulary's terms end at a position. Its byte k is 1 + the class of
# the term of k + 1 positions, or 0.
LONGEST_ENDING = 8  # positions
RELATIONS = ("all of", "ends in", "end of")  # of a span to a term that ends where it does
ALL_OF, ENDS_IN, END_OF = range(len(RELATIONS))
NONE = 1  # a value for "nothing", which unlike 0 can be joined with others
_RELATION_BASE = 4


def pack_relations(classes: Ints, relations: Ints | int) -> Keys:
    """One value for each class and relation. Class -1 gives `NONE`."""
    values = _RELATION_BASE * (1 + classes) + relations
    return np.where(classes >= 0, values, NONE).astype(np.uint64)


def unpack_relation(value: int) -> tuple[int, int]:
    """The class and the relation."""
    return value // _RELATION_BASE - 1, value % _RELATION_BASE


def ending_terms(endings: Keys, sizes: Ints) -> tuple[Ints, Ints]:
    """For spans with these endings and sizes, a term's class (or -1) and their relation to it.

    The term is the span itself, or else the longest one that ends where the span does.
    """
    lengths = 1 + np.arange(LONGEST_ENDING, dtype=np.int64)
    classes = endings.astype("<u8").view(np.uint8).reshape(-1, LONGEST_ENDING).astype(np.int64) - 1
    priorities = np.where(lengths == sizes[:, None], LONGEST_ENDING + 1, lengths)
    best = np.where(classes >= 0, priorities, 0).argmax(axis=1)
    relations = np.where(lengths[best] < sizes, ENDS_IN, END_OF)
    relations[lengths[best] == sizes] = ALL_OF
    return classes[np.arange(len(best)), best], relations


def set_ending_terms(endings: Keys, spans: Spans) -> None:
    """Make each span a term of the class that is its label, or with -1 no term."""
    shifts = (8 * (spans.ends - spans.starts - 1)).astype(np.uint64)
    endings[spans.ends - 1] &= ~(np.uint64(0xFF) << shifts)
    endings[spans.ends - 1] |= (1 + spans.labels).astype(np.uint64) << shifts


class SpanEncoder:
    """Gives each span its features."""

    def __init__(self, features: Features) -> None:
        self.features = features
        used = dict.fromkeys(a for template in features.templates for a, _ in template.terms)
        self.of_word = [attribute for attribute in used if features.of_word(attribute)]
        self.extractor = WordFeatureExtractor(
            features, [[(each, "value")] for each in self.of_word]
        )

    def keys(self, tokens: Tokens, values: ValuesByName, spans: Spans) -> Observations:
        """Every feature of the spans, by its key."""
        n = len(spans.starts)
        _, owners, keys = zip(*self.by_template(tokens, values, spans), strict=True)
        flat = np.concatenate(keys)
        present = np.flatnonzero(flat)
        starts, order = group_by(np.concatenate(owners)[present], present, n)
        bags = np.arange(n, dtype=np.uint32).reshape(n, 1)
        return Observations(np.zeros((n, 0), np.uint64), bags, starts, flat[order])

    def by_template(
        self, tokens: Tokens, values: ValuesByName, spans: Spans
    ) -> Iterator[tuple[Template, Ints, Keys]]:
        """Each template's keys, and the span that each belongs to."""
        terms = SpanValues(self, tokens, values, spans)
        for template in self.features.templates:
            found = [terms.at(attribute, anchor) for attribute, anchor in template.terms]
            owners = found[0][0]  # the same for all terms, since joined ones have one value a span
            keys = np.full(len(owners), hash_string(template.name), np.uint64)
            for _, of_term in found:
                keys = hash_pairs(keys, of_term)
            yield template, owners, keys


def positions_of(anchor: Anchor, spans: Spans, bounds: Ints) -> tuple[Ints, Ints]:
    """The positions that an anchor names, or -1 where there is none, and their spans."""
    if anchor.side not in ("first", "last"):
        ends = np.maximum(spans.starts, spans.ends - 4) if anchor.side == "others" else spans.ends
        return ranges(spans.starts, ends)
    positions = (spans.starts if anchor.side == "first" else spans.ends - 1) + anchor.offset
    low, high = spans.starts, spans.ends
    if anchor.offset and (anchor.offset < 0) == (anchor.side == "first"):  # the context
        sequences = np.searchsorted(bounds, spans.starts, side="right")
        low, high = bounds[sequences - 1], bounds[sequences]
    owners = np.arange(len(positions), dtype=np.int64)
    return np.where((low <= positions) & (positions < high), positions, -1), owners


def _opened_brackets(word: str) -> int:
    return sum(map(word.count, "([{")) - sum(map(word.count, ")]}"))


class SpanValues:
    """The value of any term of a span template, for a batch of spans."""

    def __init__(self, encoder: SpanEncoder, tokens: Tokens, values: ValuesByName, spans: Spans):
        self.encoder, self.tokens, self.values, self.spans = encoder, tokens, values, spans
        anchors = {
            anchor for template in encoder.features.templates for _, anchor in template.terms
        }
        self.positions = {anchor: positions_of(anchor, spans, tokens.bounds) for anchor in anchors}
        self.piece_starts, self.pieces = tokens.types.lists(
            encoder, lambda words: encoder.extractor(words)[:2]
        )

    def at(self, attribute: Attribute, anchor: Anchor) -> tuple[Ints, Keys]:
        """The spans and their values: one each, unless the term has several."""
        every = np.arange(len(self.spans.starts), dtype=np.int64)
        if attribute.name == "size":
            return every, np.minimum(self.spans.ends - self.spans.starts, 8).astype(np.uint64)
        if attribute.name == "brackets":
            depth = starts_of(self.tokens.by_word(_opened_brackets, np.int64))
            unmatched = (depth[self.spans.ends] - depth[self.spans.starts]).clip(-1, 1)
            return every, (2 + unmatched).astype(np.uint64)
        if attribute.is_of_spans:
            endings = self.values[attribute.name][self.spans.ends - 1].astype(np.uint64)
            return every, pack_relations(
                *ending_terms(endings, self.spans.ends - self.spans.starts)
            )
        positions, owners = self.positions[anchor]
        if attribute not in self.encoder.of_word:
            values = self.values[attribute.name][positions].astype(np.uint64)
        else:
            row = self.tokens.type_ids[positions] * np.int64(self.piece_starts.shape[1])
            row += self.encoder.of_word.index(attribute)
            starts, ends = self.piece_starts.take(row), self.piece_starts.take(row + 1)
            if attribute.is_several:
                pieces, which = ranges(starts, np.where(positions < 0, starts, ends))
                return owners[which], self.pieces[pieces]
            values, present = np.zeros(len(positions), np.uint64), starts < ends
            values[present] = self.pieces[starts[present]]
        values[positions < 0] = PADDING_KEY
        if anchor.side != "all":
            return owners, values
        joined = np.zeros(len(every), np.uint64)
        ranks = (positions - self.spans.starts[owners] + 1).astype(np.uint64)
        np.add.at(joined, owners, hash_pairs(values, ranks))
        return every, joined
