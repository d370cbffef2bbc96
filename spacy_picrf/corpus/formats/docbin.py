"""spaCy's own `.spacy` files."""

import zlib
from collections.abc import Iterator

from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from ...support.errors import CorpusError
from ..options import ReadState
from ..sources.limits import MAX_DOCBIN_BYTES, too_large
from ..sources.source import HEAD_SIZE, Source


def detect(source: Source) -> bool:
    # A damaged file in a folder should fail, not be skipped.
    if source.path.suffix == ".spacy":
        return True
    try:
        return b"attrs" in zlib.decompressobj().decompress(source.head, 64)
    except zlib.error:
        return False


def read(source: Source, state: ReadState) -> Iterator[Doc]:
    """Yield the stored Docs, in the reading's vocabulary, or else in a new one."""
    data = _read_bounded(source)
    try:
        vocab = Vocab() if state.vocab is None else state.vocab
        yield from map(_checked, DocBin().from_bytes(data).get_docs(vocab))
    except Exception as error:  # msgpack and spaCy raise many kinds
        raise CorpusError(
            f"{source.path}: not a valid .spacy file. Write it again with DocBin.to_disk, "
            "or name its real format with format=."
        ) from error


def _checked(doc: Doc) -> Doc:
    """Return the Doc, once each of its labels has been found in its vocabulary.

    spaCy looks a label up only when it is used, which is too late to name the file.
    """
    labels = set(doc.to_array("ENT_TYPE").tolist())
    labels.update(span.label for group in doc.spans.values() for span in group)
    for label in labels:
        doc.vocab.strings[label]
    return doc


def _read_bounded(source: Source) -> bytes:
    """The file's bytes, unless they would unpack to more than MAX_DOCBIN_BYTES.

    DocBin unpacks a file whole, so its unpacked size is measured first.
    """
    blocks, size, unpacker = [], 0, zlib.decompressobj()
    with source.open_bytes() as stream:
        while not unpacker.eof and (block := stream.read(HEAD_SIZE)):
            blocks.append(block)
            try:
                size += len(unpacker.decompress(block))
            except zlib.error:
                break  # DocBin finds the same damage.
            if size > MAX_DOCBIN_BYTES:
                raise too_large(str(source.path), MAX_DOCBIN_BYTES, "bytes when unpacked")
    return b"".join(blocks)
