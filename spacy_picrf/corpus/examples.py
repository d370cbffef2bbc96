"""A corpus reader for `spacy train`."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.training import Example

from ..support.errors import CorpusError
from .reading import read, require_corpus


class ExampleReader:
    """Yields an Example for each document that `read` finds, up to `limit` if that is not 0."""

    def __init__(
        self, path: str | os.PathLike[str] | None, *, limit: int = 0, **options: Any
    ) -> None:
        # spaCy first reads the dev corpus after a step, which may be the whole of the training.
        if path is not None:
            require_corpus(Path(path))
        self.path, self.limit, self.options = path, limit, options

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.path, self.limit = state.pop("path"), state.pop("limit")
        self.options = state.get("options", state)  # An older pickle has a field for each.

    def __call__(self, nlp: Language) -> Iterator[Example]:
        # No path is fine until now, since spaCy also builds readers that it never calls.
        if self.path is None:
            raise CorpusError(
                "The corpus has no path. Pass --paths.train and --paths.dev, "
                "or set them under [paths] in the config."
            )
        docs = filter(len, read(self.path, nlp, **self.options))
        return (
            Example(nlp.make_doc(gold.text), gold)
            for gold in islice(docs, self.limit if self.limit > 0 else None)
        )
