"""Docs in the groups that are tagged together."""

from collections.abc import Iterable, Iterator

from spacy.tokens import Doc

_BATCH_TOKENS = 30_000  # enough to hide Python's overhead, few enough to stay in cache


def batches(docs: Iterable[Doc], most_docs: int) -> Iterator[list[Doc]]:
    """The Docs in order, in lists of a bounded number of Docs and tokens."""
    batch, n_tokens = [], 0
    for doc in docs:
        batch.append(doc)
        n_tokens += len(doc)
        if len(batch) >= most_docs or n_tokens >= _BATCH_TOKENS:
            yield batch
            batch, n_tokens = [], 0
    if batch:
        yield batch
