"""A corpus reader for `spacy train`."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from spacy.language import Language
from spacy.training import Example

from ..support.errors import CorpusError
from .labels import Labels
from .reading import read, require_corpus


@dataclass
class ExampleReader:
    """Yields an Example for each document that `read` finds, up to `limit` if that is not 0."""

    path: str | os.PathLike[str] | None
    format: str | None = None
    encoding: str | None = None
    limit: int = 0
    columns: Sequence[int] | None = None
    labels: Labels | None = None
    drop: Collection[str] | None = None
    tag_names: Sequence[str] | None = None
    fields: Mapping[str, str] | None = None
    layer: str | None = None
    texts: str | os.PathLike[str] | None = None
    sheet: str | None = None
    annotator: str | None = None

    def __post_init__(self) -> None:
        # spaCy first reads the dev corpus after a step, which may be the whole of the training.
        if self.path is not None:
            require_corpus(Path(self.path))

    def __call__(self, nlp: Language) -> Iterator[Example]:
        # No path is fine until now, since spaCy also builds readers that it never calls.
        if self.path is None:
            raise CorpusError(
                "The corpus has no path. Pass --paths.train and --paths.dev, "
                "or set them under [paths] in the config."
            )
        reading = read(
            self.path,
            nlp,
            format=self.format,
            encoding=self.encoding,
            columns=self.columns,
            labels=self.labels,
            drop=self.drop,
            tag_names=self.tag_names,
            fields=self.fields,
            layer=self.layer,
            texts=self.texts,
            sheet=self.sheet,
            annotator=self.annotator,
        )
        docs = filter(len, reading)
        return (
            Example(nlp.make_doc(gold.text), gold)
            for gold in islice(docs, self.limit if self.limit > 0 else None)
        )
