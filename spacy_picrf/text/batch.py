"""The tokens of some texts as arrays: what a model reads, whether or not there are Docs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import cast

import numpy as np
from spacy.attrs import ENT_IOB, ENT_TYPE, IDX, LENGTH, ORTH, SENT_START, SPACY
from spacy.tokens import Doc
from spacy.vocab import Vocab

from ..compiled.arrays import ranges, starts_of
from ..support.array_types import Bools, Doubles, Ints, Keys
from .scanner import scan

INSIDE, OUTSIDE, BEGIN = 1, 2, 3  # spaCy's values of ENT_IOB
PART_TOKENS = 60_000  # enough to hide Python's overhead, and the cost of waking a thread

_COLUMNS = [ORTH, SENT_START, ENT_IOB]


class Batch:
    """Every token of some texts, whitespace too. Unless stated, a shape is (n_tokens,)."""

    doc_starts: Ints  # (n_texts + 1,): each text's first token
    columns: Keys  # (n_tokens, 3): spaCy's ORTH, SENT_START and ENT_IOB
    texts: Sequence[str]
    offsets: Ints  # (2, n_tokens): the start and the end in its text
    spaces: Bools  # whether one space follows
    entity_types: Keys  # spaCy's ENT_TYPE
    docs: Sequence[Doc]
    vocab: Vocab

    def __len__(self) -> int:
        return len(self.doc_starts) - 1

    @property
    def iob(self) -> Keys:
        return self.columns[:, 2]

    def spell(self, indices: Ints) -> list[str]:
        """The text of these tokens."""
        raise NotImplementedError

    def has(self, attribute: str, chosen: Ints) -> bool:
        """Whether each of these texts has an annotation, such as "TAG"."""
        raise NotImplementedError

    def select(self, chosen: Ints) -> "Batch":
        """The batch of these texts."""
        raise NotImplementedError

    def parts(self) -> Iterator["Batch"]:
        """The texts in order, in batches of about PART_TOKENS. There is always one."""
        n_parts = round(self.doc_starts[-1] / PART_TOKENS)
        if n_parts <= 1:
            yield self
            return
        cuts = self.doc_starts.searchsorted(np.linspace(0, self.doc_starts[-1], n_parts + 1)[:-1])
        for first, stop in pairwise(np.unique([*cuts, len(self)])):
            yield self.select(np.arange(first, stop, dtype=np.int64))

    def attributes(self, names: list) -> Keys:
        """Any of spaCy's attributes, from the Docs, shape (n_tokens, n_names)."""
        rows: list = [doc.to_array(names) for doc in self.docs] or [np.zeros(0, np.uint64)]
        return np.concatenate(rows).reshape(-1, len(names))

    def text_of(self, indices: Ints) -> Ints:
        return self.doc_starts[1:].searchsorted(indices, "right")


class DocBatch(Batch):
    """Docs, as they are when it is made. What only some models need is read when they ask."""

    def __init__(self, docs: Sequence[Doc]) -> None:
        self.docs = docs
        if len(docs) == 1:  # For a sentence, the general way takes twice as long.
            self.columns = cast(Keys, docs[0].to_array(_COLUMNS))
            self.doc_starts = np.array((0, len(self.columns)), np.int64)
        else:
            self.columns = self.attributes(_COLUMNS)
            self.doc_starts = starts_of([*map(len, docs)])

    @cached_property
    def texts(self) -> Sequence[str]:  # type: ignore[override]
        return [doc.text for doc in self.docs]

    @cached_property
    def offsets(self) -> Ints:  # type: ignore[override]
        return self.attributes([IDX, LENGTH]).T.cumsum(axis=0, dtype=np.int64)

    @cached_property
    def spaces(self) -> Bools:  # type: ignore[override]
        return self.attributes([SPACY])[:, 0] > 0

    @cached_property
    def entity_types(self) -> Keys:  # type: ignore[override]
        return self.attributes([ENT_TYPE])[:, 0]

    @property
    def vocab(self) -> Vocab:  # type: ignore[override]
        return self.docs[0].vocab

    def spell(self, indices: Ints) -> list[str]:
        stores = [doc.vocab.strings for doc in self.docs]
        owners, ids = self.text_of(indices).tolist(), self.columns[indices, 0].tolist()
        return [stores[i][key] for i, key in zip(owners, ids, strict=True)]

    def has(self, attribute: str, chosen: Ints) -> bool:
        return all(self.docs[i].has_annotation(attribute) for i in chosen.tolist())

    def select(self, chosen: Ints) -> "DocBatch":
        return DocBatch([self.docs[i] for i in chosen.tolist()])


class TextBatch(Batch):
    """Tokenized texts, with no annotation but the entities that CRF components have found.

    Its Docs are made only if something asks for them, such as `SpanEvidence`.
    """

    is_tagged = False  # whether a component has set its entities
    confidences: Doubles  # if so, at each entity's first token

    def __init__(
        self,
        texts: Sequence[str],
        vocab: Vocab,
        doc_starts: Ints,
        ids: Keys,
        ends: Ints,
        spaces: Bools,
    ) -> None:
        self.texts, self.vocab, self.doc_starts, self.spaces = texts, vocab, doc_starts, spaces
        # By column, so that those which stay zero take no memory.
        self.columns = np.zeros((len(ids), len(_COLUMNS)), np.uint64, order="F")
        self.columns[:, 0] = ids
        self.entity_types = np.zeros(len(ids), np.uint64)
        self.offsets = np.empty((2, len(ids)), np.int64)
        self.offsets[0, 1:], self.offsets[1] = (ends + spaces)[:-1], ends
        self.offsets[0, doc_starts[doc_starts < len(ids)]] = 0

    @classmethod
    def scanned(cls, texts: Sequence[str], vocab: Vocab) -> "TextBatch":
        """With the tokens of `Tokenizer.v2`."""
        return cls(texts, vocab, *scan(texts))

    @classmethod
    def tokenized(cls, texts: Sequence[str], vocab: Vocab, docs: Iterator[Doc]) -> "TextBatch":
        """With the tokens of a tokenizer that keeps the text, and gives nothing else."""
        rows = [doc.to_array([ORTH, IDX, LENGTH, SPACY]).reshape(-1, 4) for doc in docs]
        ids, starts, lengths, spaces = np.concatenate([*rows, np.zeros((0, 4), np.uint64)]).T
        ends = (starts + lengths).astype(np.int64)
        return cls(texts, vocab, starts_of([*map(len, rows)]), ids, ends, spaces > 0)

    @cached_property
    def docs(self) -> Sequence[Doc]:  # type: ignore[override]
        words = self.spell(np.arange(len(self.spaces), dtype=np.int64))
        entities = np.column_stack([self.iob, self.entity_types])
        docs = []
        for first, stop in pairwise(self.doc_starts.tolist()):
            docs.append(Doc(self.vocab, words[first:stop], self.spaces[first:stop].tolist()))
            if first < stop and self.is_tagged:
                docs[-1].from_array([ENT_IOB, ENT_TYPE], entities[first:stop])  # type: ignore[arg-type]
        return docs

    def spell(self, indices: Ints) -> list[str]:
        places = zip(
            self.text_of(indices).tolist(), *self.offsets[:, indices].tolist(), strict=True
        )
        return [self.texts[text][start:end] for text, start, end in places]

    def has(self, attribute: str, chosen: Ints) -> bool:
        return not len(chosen)

    def select(self, chosen: Ints) -> "TextBatch":
        firsts, stops = self.doc_starts[chosen], self.doc_starts[chosen + 1]
        at, _ = ranges(firsts, stops)
        texts, tokens = [self.texts[i] for i in chosen.tolist()], self.columns[at]
        arrays = starts_of(stops - firsts), tokens[:, 0], self.offsets[1, at], self.spaces[at]
        part = TextBatch(texts, self.vocab, *arrays)
        if self.is_tagged:
            part.set_entities(self.iob[at], self.entity_types[at], self.confidences[at])
        return part

    def set_entities(self, iob: Keys, types: Keys, confidences: Doubles) -> None:
        """Replace the entities, given spaCy's ENT_IOB and ENT_TYPE of each token."""
        self.is_tagged = True
        self.iob[:], self.entity_types, self.confidences = iob, types, confidences
        vars(self).pop("docs", None)


def as_batch(texts: Batch | Sequence[Doc]) -> Batch:
    return texts if isinstance(texts, Batch) else DocBatch(texts)
