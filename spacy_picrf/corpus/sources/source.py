"""Finding, unpacking and decoding files. No other module opens one."""

import codecs
import gzip
import io
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import chain, zip_longest
from pathlib import Path
from typing import IO, Any, cast

from ...support.errors import CorpusError
from ...support.files import require_not_piped, require_unreserved
from ...support.settings import codec_name
from .limits import MAX_CHARACTERS, too_large

HEAD_SIZE = 1 << 16

_GZIP_MAGIC = b"\x1f\x8b"
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def find_files(
    folder: Path, levels: int | None = None, on_unlisted: Callable[[Path], None] = lambda path: None
) -> list[Path]:
    """The files under a folder that are not hidden, in the same order on every platform.

    levels: Limits how many levels of subfolders are listed.
    on_unlisted: Is told of each subfolder that is too deep, closed, or a link.
    """
    files, folders = [], [(folder, 0)]
    while folders:
        current, level = folders.pop()
        try:
            paths = [path for path in current.iterdir() if not path.name.startswith(".")]
        except PermissionError:
            on_unlisted(current)
            continue
        for path in paths:
            if not path.is_dir():
                files.append(path)
            elif level != levels and not path.is_symlink():  # A link could lead round in a circle.
                folders.append((path, level + 1))
            else:
                on_unlisted(path)
    return sorted(files, key=lambda path: path.parts)


def unpacked_name(path: Path) -> Path:
    """The file's name without `.gz`, and with its suffix in lower case."""
    name = Path(path.name.removesuffix(".gz"))
    return Path(name.stem + name.suffix.lower())


def find_beside(path: Path, name: str) -> Path | None:
    """The file in the same folder that has this `unpacked_name`."""
    stem, dot, suffix = name.rpartition(".")
    spellings = [name, f"{name}.gz", stem + dot + suffix.upper()]
    return next((each for each in map(path.parent.joinpath, spellings) if is_file(each)), None)


def is_file(path: Path) -> bool:
    """As `Path.is_file`, for a name that came from a file and so may be anything."""
    try:
        return path.is_file()
    except OSError:  # The name is too long, or its folder is closed.
        return False


class _Pipe:
    """Input that can be read only once. What has come is held in memory for the next reader."""

    def __init__(self, stream: io.BufferedIOBase, *, closes: bool = True) -> None:
        self.holds = True
        self._stream = stream
        self._closes = closes
        self._held = bytearray()
        self._size = 0
        self._has_ended = False

    def read(self, position: int, size: int) -> bytes:
        """Some bytes from this position, waiting for them if need be. At the end, none."""
        while self._size <= position and not self._has_ended:
            self._receive()
        start = position - (self._size - len(self._held))
        if start < 0:
            raise OSError(0, "it is a pipe, and has been read already")
        return bytes(self._held[start : start + size])

    def size(self) -> int:
        while not self._has_ended:
            self._receive()
        return self._size

    def _receive(self) -> None:
        block = self._stream.read1(HEAD_SIZE)
        if not self.holds:
            self._held.clear()
        self._held += block
        self._size += len(block)
        self._has_ended = not block
        if self._has_ended and self._closes:
            self._stream.close()


class _PipeReader(io.RawIOBase):
    """A pipe as a file that opens at its start."""

    def __init__(self, pipe: _Pipe) -> None:
        self._pipe = pipe
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            offset += self._position if whence == io.SEEK_CUR else self._pipe.size()
        self._position = max(offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        block = self._pipe.read(self._position, len(buffer))
        buffer[: len(block)] = block
        self._position += len(block)
        return len(block)


@cache
def _nameless_pipe(path: Path, inode: int) -> _Pipe:
    """The one _Pipe of a path such as /dev/fd/63, which nobody can fill again."""
    return _Pipe(path.open("rb"))


@dataclass
class Source:
    """One file or pipe, perhaps gzipped, to read as bytes, text or lines, as often as needed.

    `declared_encoding` applies unless the file has a byte-order mark. `unit` is what the number
    of a place counts.
    """

    path: Path
    declared_encoding: str | None = None
    unit: str = "line"
    _pipe: _Pipe | None = field(default=None, init=False, repr=False, compare=False)

    @classmethod
    def standard_input(cls, declared_encoding: str | None = None) -> "Source":
        source = cls(Path("standard input"), declared_encoding)
        source._pipe = _Pipe(cast(io.BufferedIOBase, sys.stdin.buffer), closes=False)
        return source

    @cached_property
    def is_pipe(self) -> bool:
        """Whether this is standard input, or the path of a pipe or a terminal."""
        path = self.path
        return bool(self._pipe) or (not is_file(path) and (path.is_fifo() or path.is_char_device()))

    @property
    def is_nameless(self) -> bool:
        """Whether the path is that of an open file, such as /dev/stdin or /dev/fd/63."""
        return self.path.parent.as_posix() in ("/dev", "/dev/fd", "/proc/self/fd")

    @contextmanager
    def open_last(self) -> Iterator[IO[bytes]]:
        """As `open_bytes`, for the last time, so that an endless pipe takes bounded memory."""
        with self.open_bytes() as stream:
            if self._pipe:
                self._pipe.holds = False
            yield stream

    def place(self, line: int) -> str:
        """The file and line, as messages name them."""
        return f"{self.path}, {self.unit} {line}"

    def error(self, line: int, message: str) -> CorpusError:
        return CorpusError(f"{self.place(line)}: {message}")

    @cached_property
    def head(self) -> bytes:
        """The first bytes, by which a format is recognised."""
        with self.open_bytes() as stream:
            return stream.read(HEAD_SIZE)

    @cached_property
    def head_text(self) -> str:
        """The first characters. Bytes that do not decode are left for `open_text` to report."""
        with self._decode("replace") as stream:
            return stream.read(HEAD_SIZE)

    @cached_property
    def head_lines(self) -> list[str]:
        """The whole lines of `head_text`."""
        lines = io.StringIO(self.head_text).readlines()
        return lines if len(self.head_text) < HEAD_SIZE else lines[:-1]

    @cached_property
    def encoding(self) -> str:
        """The codec to read with: a byte-order mark's, the declared one, or a guess."""
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if self.head.startswith(mark):
                return encoding
        if self.declared_encoding == "utf-32":  # This codec insists on a mark.
            return "utf-32-le"
        if self.declared_encoding not in (None, "utf-16"):
            return self.declared_encoding
        # Text has no zero bytes, except as the high halves of ASCII characters in UTF-16.
        even, odd = self.head[::2].count(0), self.head[1::2].count(0)
        if self.declared_encoding or max(even, odd) > len(self.head) / 8:
            return "utf-16-be" if even > odd else "utf-16-le"
        declaration = _XML_ENCODING.match(self.head)
        named = codec_name(declaration[1].decode()) if declaration else None
        # A declaration that could be read as ASCII is in neither UTF-16 nor UTF-32.
        return named if named and not named.startswith("utf") else "utf-8"

    @contextmanager
    def open_bytes(self) -> Iterator[IO[bytes]]:
        """The file's bytes, unpacked if they are gzipped."""
        require_unreserved(self.path, str(self.path))
        try:
            with self._open() as stream:
                if stream.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC):
                    with gzip.open(stream) as unpacked:
                        yield cast(IO[bytes], unpacked)
                else:
                    yield stream
        except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error) as error:
            kind = "zip" if ".zip" in str(self.path).lower() else "gzip"
            raise CorpusError(
                f"{self.path}: the {kind} data is damaged ({error}). Copy or compress it again."
            ) from None
        except OSError as error:
            raise CorpusError(f"{self.path}: cannot be read ({error.strerror}).") from None

    @contextmanager
    def open_text(self, newline: str | None = None) -> Iterator[IO[str]]:
        """The decoded text. Bytes that do not decode raise an error that names their line."""
        try:
            with self._decode("strict", newline) as stream:
                yield stream
        except UnicodeDecodeError:
            raise self.error(
                self._first_undecodable_line(),
                f"the text is not valid {self.encoding}. Save the file as UTF-8, or name its "
                "encoding, such as encoding='cp1252' (Western) or encoding='gb18030' (Chinese).",
            ) from None

    @contextmanager
    def open_lines(self, newline: str | None = None) -> Iterator[Iterator[str]]:
        """The decoded lines, with their endings. One beyond MAX_CHARACTERS is an error."""
        with self.open_text(newline) as stream:
            ending = "\n" if newline is None or b"\r\r\n" in self.head else newline
            yield chain.from_iterable(io.StringIO(each, ending) for each in self._blocks(stream))

    def filled_lines(self, *, is_one_document: bool = False) -> Iterator[tuple[int, str]]:
        """Yield each line that is not blank, after its number and without its ending."""
        size = 0
        with self.open_lines() as lines:
            for number, line in enumerate(lines, 1):
                # Joined files can have a byte-order mark on any line.
                line = line.lstrip("\ufeff").rstrip("\r\n")
                if is_one_document and (size := size + len(line)) > MAX_CHARACTERS:
                    raise too_large(self.place(number))
                if line.strip():
                    yield number, line

    def read_exactly(self) -> str:
        """The whole text, with its own line endings."""
        with self.open_text(newline="") as stream:
            text = stream.read(MAX_CHARACTERS + 1)
        if len(text) > MAX_CHARACTERS:
            raise too_large(str(self.path))
        return text

    def contains(self, needles: Collection[str]) -> bool:
        """Whether any line of the file holds any of these strings."""
        with self.open_text() as stream:
            return any(needle in block for block in self._blocks(stream) for needle in needles)

    def _open(self) -> io.BufferedReader:
        if not self.is_pipe:
            return self.path.open("rb")
        if not self._pipe and self.is_nameless:
            self._pipe = _nameless_pipe(self.path, self.path.stat().st_ino)
        self._pipe = self._pipe or _Pipe(self.path.open("rb"))
        self._pipe.read(len(_GZIP_MAGIC) - 1, 1)  # Waits, since a peek sees only what has come.
        require_not_piped(self._pipe.read(0, HEAD_SIZE), str(self.path))
        return io.BufferedReader(_PipeReader(self._pipe))

    def _blocks(self, stream: IO[str]) -> Iterator[str]:
        """Yield whole lines, many at a time, so that bounding their length costs nothing."""
        line = 1
        while block := stream.read(HEAD_SIZE):
            line += block.count("\n")
            rest = stream.readline(MAX_CHARACTERS)
            if len(rest) + len(block.rpartition("\n")[2]) >= MAX_CHARACTERS:
                raise too_large(self.place(line))
            line += 1
            yield block + rest

    @contextmanager
    def _decode(self, errors: str, newline: str | None = None) -> Iterator[IO[str]]:
        # CRLF written through a Windows text stream gains a second CR, which is no blank line.
        if b"\r\r\n" in self.head:
            newline = "\n"
        with (
            self.open_bytes() as stream,
            io.TextIOWrapper(stream, self.encoding, errors, newline) as text,
        ):
            yield text

    def _first_undecodable_line(self) -> int:
        # The decoder works in blocks, so its own error does not tell the line.
        with self._decode("replace") as replaced, self._decode("ignore") as ignored:
            pairs = enumerate(zip_longest(replaced, ignored), 1)
            return next((number for number, (one, other) in pairs if one != other), 1)
