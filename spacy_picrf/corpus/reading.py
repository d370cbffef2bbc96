"""Reading a file or folder, in whichever format, as a stream."""

import codecs
import os
import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import spacy
from spacy.language import Language
from spacy.tokens import Doc

from .errors import CorpusError, CorpusWarning
from .formats import FORMATS, Format, describe_formats
from .options import Options
from .record import Record
from .source import Source, find_files
from .summary import Summary


def read(
    path: str | os.PathLike[str],
    nlp: Language | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    columns: tuple[int, int] | None = None,
) -> "Reading":
    """Read gold Docs from a file, a gzipped file or a folder.

    nlp: Gives the Docs their vocabulary. The default is a blank multi-language pipeline.
    format: "spacy" or "conll". By default each file's content decides.
    encoding: For text that is neither UTF-8 nor UTF-16, such as "cp1252".
    columns: The columns of the token and the tag in a token-per-line file, counted from 1.
    """
    path = Path(path)
    if not (path.is_file() or path.is_dir()):
        raise CorpusError(f"{path}: there is no such file or folder. Check the path.")
    if format is not None and format not in FORMATS:
        raise CorpusError(f"Unknown format {format!r}. The formats are {describe_formats()}.")
    formats = list(FORMATS.values()) if format is None else [FORMATS[format]]
    return Reading(path, nlp, formats, _codec_name(encoding), Options(columns))


class Reading(Iterator[Doc]):
    """One pass over a corpus: an iterator of gold Docs, with a `summary` of what it has read."""

    def __init__(
        self,
        path: Path,
        nlp: Language | None,
        formats: list[Format],
        encoding: str | None,
        options: Options,
    ) -> None:
        self.path = path
        self.summary = Summary()
        self._given_nlp = nlp
        self._formats = formats
        self._encoding = encoding
        self._options = options
        self._items = self._read_items()

    def __next__(self) -> Doc:
        vocab = self._options.vocab = self._nlp.vocab
        item, _ = next(self._items)
        if isinstance(item, Record):
            self.summary.count(item)
            return item.to_doc(self._nlp)
        self.summary.count(Record.from_doc(item))
        # A file that `records` began has its Docs in a scratch vocabulary.
        return item if item.vocab is vocab else Doc(vocab).from_bytes(item.to_bytes())

    def records(self) -> Iterator[Record]:
        """Yield the remaining documents as Records, adding nothing to the pipeline's vocabulary."""
        self._options.vocab = None
        for item, place in self._items:
            record = item if isinstance(item, Record) else self._to_record(item, place)
            self.summary.count(record)
            yield record

    @cached_property
    def _nlp(self) -> Language:
        return spacy.blank("xx") if self._given_nlp is None else self._given_nlp

    def _to_record(self, doc: Doc, place: str) -> Record:
        return Record.from_doc(
            doc, on_change=lambda kind, text: self.summary.note(kind, place, text)
        )

    def _read_items(self) -> Iterator[tuple[Record | Doc, str]]:
        for source, format in self._folder() if self.path.is_dir() else [self._file()]:
            number = 0
            for number, item in enumerate(format.read(source, self._options, self.summary), 1):
                yield item, f"{source.path}, document {number}"
            if not number:
                self.summary.note("files without a document", str(source.path))
        if self.summary.changes:
            changes = "\n  ".join(self.summary.describe_changes())
            message = f"Parts of {self.path} were changed or left out:\n  {changes}"
            warnings.warn(message, CorpusWarning, stacklevel=3)

    def _file(self) -> tuple[Source, Format]:
        source = Source(self.path, self._encoding)
        if not source.head:
            raise CorpusError(
                f"{self.path}: the file is empty. Check the path, or export it again."
            )
        format = self._formats[0] if len(self._formats) == 1 else self._detect(source)
        if format is None:
            raise CorpusError(
                f"{self.path}: the content is in none of the known formats: {describe_formats()}. "
                "Name one with format= to see where the file departs from it."
            )
        return source, format

    def _folder(self) -> Iterator[tuple[Source, Format]]:
        found = False
        for path in find_files(self.path):
            source = Source(path, self._encoding)
            if path.is_file() and (format := self._detect(source)):
                found = True
                yield source, format
            else:
                self.summary.note("unrecognised files skipped", str(path))
        if not found:
            raise CorpusError(
                f"{self.path}: the folder has no file in {describe_formats(self._formats)}. "
                "Check the path, or read one of its files to see what is wrong with it."
            )

    def _detect(self, source: Source) -> Format | None:
        return next((format for format in self._formats if format.detect(source)), None)


def _codec_name(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)  # Unlike a lookup, this refuses codecs such as base64.
    except LookupError:
        raise CorpusError(
            f"Unknown encoding {encoding!r}. Use a Python codec name, such as 'cp1252'."
        ) from None
    return codecs.lookup(encoding).name
