"""`Tokenizer.v2`: splits at most punctuation, so that an entity seldom ends inside a token."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from spacy.tokens import Doc
from spacy.vocab import Vocab

from .scanner import remember, scan_for_doc

_CACHE_SIZE = 1 << 18


class Tokenizer:
    """A spaCy tokenizer with the fixed rules of `scanner`. It has nothing to save."""

    def __init__(self, vocab: Vocab) -> None:
        self.vocab = vocab
        # A Doc is built three times as fast from ids, but only of words that its vocabulary has.
        self._known, self._known_to = np.zeros(_CACHE_SIZE, np.uint64), vocab

    def __call__(self, text: str) -> Doc:
        vocab = self.vocab
        if self._known_to is not vocab:
            self._known, self._known_to = np.zeros(_CACHE_SIZE, np.uint64), vocab
        words, spaces, new_ids = scan_for_doc(text, self._known)
        doc = Doc(vocab, words, spaces)  # type: ignore[arg-type]
        # What a memory zone adds to the vocabulary will be gone.
        if new_ids is not None and not getattr(vocab, "in_memory_zone", False):
            remember(new_ids, self._known)
        return doc

    def pipe(self, texts: Iterable[str], batch_size: int = 1000) -> Iterator[Doc]:
        return map(self, texts)

    def to_bytes(self, **kwargs: Any) -> bytes:
        return b""

    def from_bytes(self, content: bytes, **kwargs: Any) -> "Tokenizer":
        return self

    def to_disk(self, path: str | Path, **kwargs: Any) -> None:
        Path(path).write_bytes(self.to_bytes())

    def from_disk(self, path: str | Path, **kwargs: Any) -> "Tokenizer":
        return self

    def __reduce__(self) -> tuple[type, tuple[Vocab]]:
        return type(self), (self.vocab,)
