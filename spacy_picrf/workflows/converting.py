"""Saving a corpus in spaCy's `.spacy` format, whole or divided into parts."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from ..corpus import CorpusWarning, Reading
from ..corpus.writers import write_docs
from ..records import Record
from ..support.files import replacing
from ..support.progress import progress
from .folds.dealing import split
from .pipelines.loading import stream_records


def describe_corpus(reading: Reading) -> str:
    """Read a corpus to its end, and return its summary."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CorpusWarning)
        n_documents = sum(1 for _ in stream_records(reading))
    if not n_documents:
        raise _no_document(reading)
    return str(reading.summary)


def convert_corpus(
    reading: Reading, output: Path, shares: Mapping[str, float] | None = None, seed: int = 0
) -> dict[Path, int]:
    """Write the corpus to `output`, and return the number of documents in each file written.

    With `shares`, `output` is a folder, and each file named in them gets that fraction of the
    documents. What reading changed is not warned of here: `reading.summary` lists it.
    """
    with warnings.catch_warnings(), replacing(output) as draft:
        warnings.simplefilter("ignore", CorpusWarning)
        docs = progress(reading, f"Reading {reading.path.name}")
        if shares is None:
            sizes = {output: write_docs(docs, draft)}
        else:
            draft.mkdir()
            every = list(docs)
            parts = split([Record.from_doc(doc, layout=False) for doc in every], shares, seed)
            sizes = {
                output / name: write_docs((every[index] for index in part), draft / name)
                for name, part in parts.items()
            }
        if not reading.summary.documents:
            raise _no_document(reading)
    return sizes


def _no_document(reading: Reading) -> ValueError:
    return ValueError(f"{reading.path} holds no document. Check the path and --format.")
