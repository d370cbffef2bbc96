"""Reading a zip archive like a folder. Nothing is unpacked to disk."""

import io
import re
import stat
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ...support.errors import CorpusError, excerpt
from ..summary import Summary
from . import limits
from .projects import without_working_files
from .source import Source, find_files, is_file

# Python unpacks other methods without a bound on one step's output.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 1
_DAMAGE = (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError)


def is_archive(path: Path) -> bool:
    """Whether this is a zip archive. The name decides, since workbooks are zipped too."""
    return path.suffix.lower() == ".zip" and path.is_file()


def corpus_files(
    path: Path, summary: Summary, on_error: Callable[[CorpusError], None]
) -> Iterator[Path]:
    """Yield the files to read in a folder or an archive, those of inner archives included.

    The path of an archive's member, such as notes.zip/a.ann, opens until that archive is left.
    `on_error` is told of an archive in the folder that cannot be read.
    """
    if is_archive(path):
        yield from _archive_files(path, summary, _Usage(), 1)
        return
    for file in without_working_files(find_files(path), summary):
        if not is_archive(file):
            yield file
            continue
        try:
            yield from _archive_files(file, summary, _Usage(), 1, skip_unpacked=True)
        except CorpusError as error:
            on_error(error)


@dataclass
class _Usage:
    """What an archive and those inside it have used of the limits."""

    members: int = 0
    size: int = 0

    def add(self, path: Path, members: list[zipfile.ZipInfo]) -> None:
        self.members += len(members)
        # zipfile gives no more of a member than its declared size.
        self.size += sum(member.file_size for member in members)
        if self.members > limits.MAX_ARCHIVE_MEMBERS:
            raise limits.too_large(str(path), limits.MAX_ARCHIVE_MEMBERS, "files in an archive")
        if self.size > limits.MAX_ARCHIVE_BYTES:
            raise limits.too_large(str(path), limits.MAX_ARCHIVE_BYTES, "bytes when unpacked")


def _archive_files(
    path: Path, summary: Summary, usage: _Usage, depth: int, *, skip_unpacked: bool = False
) -> Iterator[Path]:
    if depth > limits.MAX_ARCHIVE_DEPTH:
        raise CorpusError(
            f"{path}: this passes the limit of {limits.MAX_ARCHIVE_DEPTH} archives inside one "
            "another. Unpack the outer ones."
        )
    with Source(path).open_bytes() as stream:
        try:
            archive = zipfile.ZipFile(stream if depth == 1 else _in_memory(stream, path))
        except CorpusError:
            raise
        except _DAMAGE as error:
            raise _damaged(path, error) from None
        usage.add(path, archive.infolist())
        for member in without_working_files(find_files(_as_folder(path, archive)), summary):
            if skip_unpacked and _is_unpacked(member, path):
                summary.note(
                    "archived files skipped for unpacked ones of the same name", str(member)
                )
            elif is_archive(member):
                yield from _archive_files(member, summary, usage, depth + 1)
            else:
                yield member


def _is_unpacked(member: Path, archive: Path) -> bool:
    """Whether a member also lies beside its archive, or in a folder of the archive's name."""
    inside = member.parts[len(archive.parts) :]
    folders = (archive.parent, archive.with_suffix(""))
    return any(is_file(folder.joinpath(*inside)) for folder in folders)


def _in_memory(stream: IO[bytes], path: Path) -> IO[bytes]:
    # Each step back in a packed member would unpack it again from its start.
    data = stream.read(limits.MAX_INNER_ARCHIVE_BYTES + 1)
    if len(data) > limits.MAX_INNER_ARCHIVE_BYTES:
        raise limits.too_large(str(path), limits.MAX_INNER_ARCHIVE_BYTES, "bytes")
    return io.BytesIO(data)


def _damaged(path: Path, error: Exception) -> CorpusError:
    return CorpusError(f"{path}: the zip data is damaged ({error}). Copy or compress it again.")


def _member_parts(path: Path, member: zipfile.ZipInfo) -> tuple[str, ...]:
    """A member's folders and name, once it is known to be a plain file inside the archive."""
    name = member.filename.replace("\\", "/")
    parts = tuple(part for part in name.split("/") if part not in ("", "."))
    if not parts or ".." in parts or re.match(r"/|[A-Za-z]:", name):
        fault = "leads outside the archive"
    elif len(parts) > limits.MAX_DEPTH:
        raise limits.too_deep(str(path))
    elif stat.S_ISLNK(_unix_mode(member)):
        fault = "is a link"
    elif member.flag_bits & _ENCRYPTED:
        fault = "is encrypted"
    elif member.compress_type not in _METHODS:
        fault = "is not packed by the usual method, deflate"
    else:
        return parts
    raise CorpusError(f"{path}: {excerpt(name)} {fault}. Unpack the archive, and read its folder.")


def _unix_mode(member: zipfile.ZipInfo) -> int:
    """A member's type and permissions, which zip keeps in the high half of its attributes."""
    return member.external_attr >> 16


def _as_folder(path: Path, archive: zipfile.ZipFile) -> Path:
    """The archive's path, as a folder whose members open and list like files.

    Readers find one file from another by joining paths. Path passes only its class on to the
    results, so each archive gets a class of its own.
    """
    files: dict[tuple[str, ...], zipfile.ZipInfo] = {}
    folders: dict[tuple[str, ...], set[str]] = defaultdict(set, {path.parts: set()})
    for member in archive.infolist():
        if member.filename.endswith(("/", "\\")):
            continue
        parts = path.parts + _member_parts(path, member)
        if files.setdefault(parts, member) is not member:
            raise CorpusError(
                f"{path}: it has {excerpt(member.filename)} twice. Compress the folder again."
            )
        for length in range(len(path.parts), len(parts)):
            folders[parts[:length]].add(parts[length])
    if clash := min(files.keys() & folders.keys(), default=None):
        raise CorpusError(f"{Path(*clash)}: this is a file and a folder. Compress it again.")
    outer: Any = type(path)

    class ArchivePath(outer):
        def _is_inside(self) -> bool:
            return bool(self.parts[: len(path.parts)] == path.parts)

        def is_file(self) -> bool:
            return self.parts in files if self._is_inside() else super().is_file()

        def is_dir(self) -> bool:
            return self.parts in folders if self._is_inside() else super().is_dir()

        def exists(self) -> bool:
            return self.is_file() or self.is_dir()

        def is_symlink(self) -> bool:
            return not self._is_inside() and super().is_symlink()

        def iterdir(self) -> Iterator[Path]:
            if not self._is_inside():
                return iter(super().iterdir())
            return (self / name for name in folders.get(self.parts, ()))

        def open(self, mode: str = "r", *args: Any, **kwargs: Any) -> Any:
            if mode != "rb" or self.parts not in files:
                return super().open(mode, *args, **kwargs)
            try:
                return archive.open(files[self.parts])
            except _DAMAGE as error:
                raise _damaged(self, error) from None

    return ArchivePath(path)
