"""Finding, unpacking and decoding files. No other module opens one."""

import codecs
import gzip
import io
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import IO, cast

from .errors import CorpusError

HEAD_SIZE = 1 << 16

_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def find_files(folder: Path) -> list[Path]:
    """The files under a folder that are not hidden, in the same order on every platform."""
    paths = sorted(folder.rglob("*"), key=lambda path: path.parts)
    return [
        path
        for path in paths
        if not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]


@dataclass
class Source:
    """One file, perhaps gzipped. `declared_encoding` applies unless it has a byte-order mark."""

    path: Path
    declared_encoding: str | None = None

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def error(self, line: int, message: str) -> CorpusError:
        return CorpusError(f"{self.place(line)}: {message}")

    @cached_property
    def head(self) -> bytes:
        """The first bytes, by which a format is recognised."""
        with self.open_bytes() as stream:
            return stream.read(HEAD_SIZE)

    @cached_property
    def head_lines(self) -> list[str]:
        """The first lines. Bytes that do not decode are left for `open_text` to report."""
        with self._decode("replace") as stream:
            text = stream.read(HEAD_SIZE)
        lines = io.StringIO(text).readlines()
        return lines if len(text) < HEAD_SIZE else lines[:-1]

    @cached_property
    def encoding(self) -> str:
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
        return "utf-8"

    @contextmanager
    def open_bytes(self) -> Iterator[IO[bytes]]:
        try:
            with self.path.open("rb") as stream:
                if stream.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC):
                    with gzip.open(stream) as unpacked:
                        yield cast(IO[bytes], unpacked)
                else:
                    yield stream
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise CorpusError(
                f"{self.path}: the gzip data is damaged ({error}). Copy or compress it again."
            ) from None
        except OSError as error:
            raise CorpusError(f"{self.path}: cannot be read ({error.strerror}).") from None

    @contextmanager
    def open_text(self) -> Iterator[IO[str]]:
        try:
            with self._decode("strict") as stream:
                yield stream
        except UnicodeDecodeError:
            raise self.error(
                self._first_undecodable_line(),
                f"the text is not valid {self.encoding}. Save the file as UTF-8, or name its "
                "encoding, such as encoding='cp1252' (Western) or encoding='gb18030' (Chinese).",
            ) from None

    def contains(self, needles: Collection[str]) -> bool:
        """Whether any line of the file holds any of these strings."""
        with self.open_text() as stream:
            while block := stream.read(HEAD_SIZE) + stream.readline():
                if any(needle in block for needle in needles):
                    return True
        return False

    @contextmanager
    def _decode(self, errors: str) -> Iterator[IO[str]]:
        # CRLF written through a Windows text stream gains a second CR, which is no blank line.
        newline = "\n" if b"\r\r\n" in self.head else None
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
