"""`Tokenizer.v2`: splits at most punctuation, so that an entity seldom ends inside a token."""

from collections.abc import Iterable, Iterator
from itertools import compress, count
from operator import not_
from pathlib import Path
from typing import Any

from spacy.tokens import Doc
from spacy.vocab import Vocab

from .scanner import Scan, scan


class _KnownWords:
    """The vocabulary's id for each token's key. A Doc is built three times as fast from ids."""

    def __init__(self, vocab: Vocab) -> None:
        self.vocab = vocab
        self._ids: dict[int, int] = {}

    def ids_of(self, text: str, tokens: Scan) -> list:
        keys = tokens.keys.tolist()
        ids = [*map(self._ids.get, keys)]
        if all(ids):
            return ids
        # What a memory zone adds to the vocabulary will be gone, so its id must not be kept.
        known = {} if getattr(self.vocab, "in_memory_zone", False) else self._ids
        end_of, space_after, add = tokens.ends.item, tokens.spaces.item, self.vocab.strings.add
        for i in compress(count(), map(not_, ids)):
            start = end_of(i - 1) + space_after(i - 1) if i else 0
            ids[i] = known[keys[i]] = add(text[start : end_of(i)])
        return ids


class Tokenizer:
    """A spaCy tokenizer with the fixed rules of `scanner`. It has nothing to save."""

    def __init__(self, vocab: Vocab) -> None:
        self.vocab, self._known = vocab, _KnownWords(vocab)

    def __call__(self, text: str) -> Doc:
        if self._known.vocab is not self.vocab:
            self._known = _KnownWords(self.vocab)
        tokens = scan(text)
        return Doc(self.vocab, self._known.ids_of(text, tokens), tokens.spaces.tolist())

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
