"""Plain text files: a list with one term on each line, or running text to cluster words by."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from ...features.sources import LONGEST_TERM, Term
from ...support.errors import CorpusError, excerpt
from ...support.settings import codec_name, require
from ..sources.source import Source, find_files, unpacked_name

_WORDS_OF_PROSE = 20


@dataclass
class Notes:
    """The format that a reader found, and how many items it left out for each reason."""

    format: str = ""
    left_out: Counter[str] = field(default_factory=Counter)


def read(source: Source, notes: Notes) -> Iterator[Term]:
    """Yield each line, but for comments that begin with "# "."""
    notes.format = "a list"
    lengths = [len(line.split()) for line in source.head_lines if line.strip()]
    if lengths and median(lengths) >= _WORDS_OF_PROSE:
        raise source.error(1, "this appears to be running text. Write one term on each line.")
    for number, line in source.filled_lines():
        if line.startswith("# "):
            notes.left_out["comments"] += 1
        elif "\t" in line and "\t" in line.strip():
            raise source.error(
                number,
                f"{excerpt(line)} has columns, but the first line has none. Keep only the term, "
                "or begin the table with a header.",
            )
        elif len(line) > LONGEST_TERM:
            fault = f"{excerpt(line)} is over {LONGEST_TERM:,} characters long."
            raise source.error(number, f"{fault} Write one term on each line.")
        else:
            yield line, ""


def read_term_lists(path: str | Path, encoding: str | None) -> Iterator[str]:
    """The terms of a list, or of a folder of lists."""
    return (term for file in _text_files(path, encoding) for term, _ in read(file, Notes()))


def read_lines(path: str | Path, encoding: str | None) -> Iterator[str]:
    """The lines that are not blank, of a text or of a folder of texts."""
    return (line for file in _text_files(path, encoding) for _, line in file.filled_lines())


def _text_files(path: str | Path, encoding: str | None) -> list[Source]:
    """The file at `path`, or the `.txt` files under that folder."""
    codec = codec_name(encoding) if encoding else None
    require(encoding is None or bool(codec), "encoding", encoding, "a name such as 'cp1252'")
    path = Path(path)
    if not path.is_dir():
        return [Source(path, codec)]
    files = [file for file in find_files(path) if unpacked_name(file).suffix == ".txt"]
    if not files:
        raise CorpusError(f"{path}: the folder has no .txt file. Name a file instead.")
    return [Source(file, codec) for file in files]
