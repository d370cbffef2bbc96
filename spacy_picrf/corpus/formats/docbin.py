"""spaCy's own `.spacy` files."""

import zlib
from collections.abc import Iterator

from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from ..errors import CorpusError
from ..options import Options
from ..source import Source
from ..summary import Summary


def detect(source: Source) -> bool:
    # A damaged file in a folder should fail, not be skipped.
    if source.path.suffix == ".spacy":
        return True
    try:
        return b"attrs" in zlib.decompressobj().decompress(source.head, 64)
    except zlib.error:
        return False


def read(source: Source, options: Options, summary: Summary) -> Iterator[Doc]:
    with source.open_bytes() as stream:
        data = stream.read()
    try:
        yield from (
            DocBin().from_bytes(data).get_docs(Vocab() if options.vocab is None else options.vocab)
        )
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise CorpusError(
            f"{source.path}: not a valid .spacy file. Write it again with DocBin.to_disk, "
            "or name its real format with format=."
        ) from error
