"""From texts to batches of tokens and to spans, without Docs wherever the pipeline allows."""

import copy
from collections.abc import Callable, Collection, Sequence
from typing import Any

import spacy.tokenizer
from spacy.language import Language
from spacy.tokens import Doc
from spacy.vocab import Vocab

from ...components.annotations.flat import entities_in
from ...components.privacy import scratch_vocab
from ...records.columns import SpanColumns
from ...text.batch import Batch, DocBatch, TextBatch
from ...text.tokenizer import Tokenizer
from .recognizers import recognizers

MOST_NEW_STRINGS = 200_000  # that a vocabulary may gain from a stream of texts


class BatchMaker:
    """Tokenizes texts for a pipeline, or for as much of it as runs up to the named components.

    Where only CRF components will see them, the pipeline's vocabulary gains no word.
    """

    has_only_crfs: bool
    gives_arrays: bool  # in a TextBatch, since nothing will need a true Doc
    scans: bool  # with our tokenizer too, which makes no Doc and can serve several threads

    def __init__(self, nlp: Language, names: Collection[str] | None = None) -> None:
        self._nlp, self._own = nlp, recognizers(nlp)
        last = max(map(nlp.pipe_names.index, nlp.pipe_names if names is None else names), default=0)
        self.has_only_crfs = bool(self._own) and self._own.keys() >= set(nlp.pipe_names[: last + 1])
        self.gives_arrays = (
            self.has_only_crfs
            and type(nlp.tokenizer) in (Tokenizer, spacy.tokenizer.Tokenizer)
            and not any(each.tagger.calls_users_code for each in self._own.values())
        )
        self.scans = self.gives_arrays and type(nlp.tokenizer) is Tokenizer
        self._start_afresh()

    def __call__(self, texts: Sequence[str]) -> Batch:
        if len(self._vocab.strings) + len(self._tokenizers_vocab.strings) > MOST_NEW_STRINGS:
            self._start_afresh()
        if self.scans:
            return TextBatch.scanned(texts, self._vocab)
        if self.gives_arrays:
            return TextBatch.tokenized(texts, self._vocab, map(self._tokenize, texts))
        return DocBatch([*map(self._tokenize, texts)])

    def can_find(self, spans_key: str | None) -> bool:
        """Whether `find` gives this span group, or with None the entities, as `nlp.pipe` would."""
        own = list(self._own.values())
        if len(own) == 1:
            return self.gives_arrays and spans_key in (own[0].options.spans_key, own[0].group)
        return self.gives_arrays and not spans_key and all(each.group is None for each in own)

    def find(self, batch: Batch) -> SpanColumns:
        """The spans that the whole pipeline finds in a batch."""
        own = list(self._own.values())
        if len(own) == 1:
            return own[0].find(batch)
        labels = tuple({label for each in own for label in each.labels})
        found = []
        for part in batch.parts():
            for component in own:
                part = component.applied_to(part)
            assert isinstance(part, TextBatch)
            found.append(entities_in(part, labels))
        return SpanColumns.joined(found)

    def _start_afresh(self) -> None:
        self._vocab = scratch_vocab(self._nlp)
        # Its Docs give only their tokens, so it needs no attributes such as `like_num`.
        self._tokenizers_vocab = Vocab() if self.gives_arrays else self._vocab
        self._tokenize: Callable[[str], Doc] = self._nlp.make_doc
        if self.has_only_crfs and not self.scans:
            self._tokenize = _with_vocab(self._nlp.tokenizer, self._tokenizers_vocab)


def _with_vocab(tokenizer: Any, vocab: Vocab) -> Callable[[str], Doc]:
    """Someone else's tokenizer, writing to another vocabulary where that can be arranged."""
    if type(tokenizer) is spacy.tokenizer.Tokenizer:
        rules = ("rules", "prefix_search", "suffix_search", "infix_finditer", "token_match")
        names = (*rules, "url_match", "faster_heuristics")
        return type(tokenizer)(vocab, **{name: getattr(tokenizer, name) for name in names})
    if "vocab" in getattr(tokenizer, "__dict__", ()):
        tokenizer = copy.copy(tokenizer)
        tokenizer.vocab = vocab
    return tokenizer
