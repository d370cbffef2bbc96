"""Finding a corpus's files and their formats, and streaming the documents as they give them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from spacy.tokens import Doc

from ..records.record import Record
from ..support.errors import CorpusError
from .formats import FORMATS, Format, describe_formats
from .formats.appearance import appearance_of
from .options import ReadState
from .sources.archives import corpus_files, is_archive
from .sources.source import Source, unpacked_name
from .spans.draft import Draft

Item = Draft | Record | Doc


class Found(NamedTuple):
    """A document as a file gives it, and where.

    owner: The file's folders and stem within the corpus, less any that the document is named
        after. So it is the same for all the documents of one export, or of one annotator.
    """

    item: Item
    path: Path
    place: str
    owner: tuple[str, ...]


def id_of(item: Item) -> str | None:
    id = item.user_data.get("id") if isinstance(item, Doc) else item.id
    return None if id is None else str(id)


@dataclass
class CorpusFiles:
    """A file, folder or archive, and the pass that is reading it."""

    path: Path
    state: ReadState

    @cached_property
    def formats(self) -> list[Format]:
        """The formats that its files may have."""
        named = self.state.options.format
        return list(FORMATS.values()) if named is None else [FORMATS[named]]

    @cached_property
    def is_folder(self) -> bool:
        return self.path.is_dir() or is_archive(self.path)

    def documents(self) -> Iterator[Found]:
        for source, format, items in self._folder() if self.is_folder else [self._file()]:
            self.state.formats_seen.add(format.name)
            path, number = source.path, 0
            folders = path.parent.parts[len(self.path.parts) :]
            parts = (*folders, unpacked_name(path).stem)
            for number, item in enumerate(items, 1):
                id = id_of(item)
                owner = tuple(each for each in parts if not f"{each}.".startswith(f"{id}."))
                yield Found(item, path, f"{path}, document {number}", owner)
            if not number:
                self.state.summary.note("files without a document", str(path))

    def preview(self) -> Iterator[Found]:
        """The same documents in a pass of their own, which notes nothing and ends at an error."""
        again = CorpusFiles(self.path, ReadState(self.state.options, group=self.state.group))
        try:
            yield from again.documents()
        except CorpusError:
            return

    def _file(self) -> tuple[Source, Format, Iterator[Item]]:
        source = Source(self._main_file(self.path) or self.path, self.state.options.codec)
        format = self._detect(source) or self._named_format(source)
        return source, format, format.read(source, self.state)

    def _named_format(self, source: Source) -> Format:
        """The format for a file that none recognises. Unless one was named, it is refused."""
        if not source.head:
            raise CorpusError(
                f"{self.path}: the file is empty. Check the path, or export it again."
            )
        if len(self.formats) > 1:
            kind, remedy = appearance_of(source)
            raise CorpusError(
                f"{self.path}: this appears to be {kind}, which is in none of the known formats "
                f"({', '.join(FORMATS)}). {remedy}"
            )
        return self.formats[0]

    def _folder(self) -> Iterator[tuple[Source, Format, Iterator[Item]]]:
        """Yield the files that have a format. Beside sure annotation, a stray file is no error."""
        found = is_sure = False
        advice = ""
        unrecognised: list[Path] = []
        errors: list[CorpusError] = []
        for path in corpus_files(self.path, self.state.summary, errors.append):
            if self._main_file(path):
                continue
            source = Source(path, self.state.options.codec)
            if not (path.is_file() and (format := self._detect(source))):
                unrecognised.append(path)
                if not (found or advice) and path.is_file():  # An archive's member opens only now.
                    kind, remedy = appearance_of(source)
                    advice = f"Its file {path.name} appears to be {kind}. {remedy}"
                continue
            found = True
            may_be_stray = format.may_be_stray(source)
            is_sure |= not may_be_stray
            try:
                items = format.read(source, self.state)
                first = list(islice(items, 1))
            except CorpusError as error:
                if not may_be_stray:
                    raise
                errors.append(error)
            else:
                yield source, format, chain(first, items)
        for path in unrecognised:
            if str(path.resolve()) not in self.state.text_files:
                self.state.summary.note("unrecognised files skipped", str(path))
        if errors and not is_sure:
            raise errors[0]
        for each in errors:
            self.state.summary.note("files that could not be read skipped", str(each).rstrip("."))
        if not found:
            raise CorpusError(
                f"{self.path}: the folder has no file in {describe_formats(self.formats)}. "
                + (advice or "Check the path.")
            )

    def _detect(self, source: Source) -> Format | None:
        fields = self.state.options.fields
        for format in self.formats:
            if format.detect(source) or (format.has_fields and format.has_fields(source, fields)):
                return format
        return None

    def _main_file(self, path: Path) -> Path | None:
        found = (format.main_file(path) for format in self.formats if format.main_file)
        return next(filter(None, found), None)
