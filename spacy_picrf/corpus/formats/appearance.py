"""What a file that no format recognises appears to be, for the message that refuses it."""

import csv
import re
from contextlib import suppress
from typing import NamedTuple

from ...support.errors import excerpt
from ..rows.delimited import find_delimiter
from ..sources.source import Source


class Appearance(NamedTuple):
    """A kind of file, as in "it appears to be ...", and what to do about it."""

    kind: str
    remedy: str


_EXPORT = "Give the file that your annotation tool exports."
_COPY_TEXT = f"{_EXPORT} To find entities in this one, save it as plain text and use `tag`."
_UNPACK = "Unpack it, and give the folder."
_NAME_FORMAT = "Name its format with format= to see where the file departs from it."
_TABLE = (
    "If it holds only texts, `tag` finds entities in them. If it is annotated, name its columns, "
    "such as fields={'start': 'from', 'end': 'to'}, or its format with format=."
)

_SIGNATURES = {
    rb"%PDF-": Appearance("a PDF", _COPY_TEXT),
    rb"\{\\rtf": Appearance("an RTF document", _COPY_TEXT),
    rb"\xd0\xcf\x11\xe0": Appearance("an old Word or Excel file", _COPY_TEXT),
    rb"PK\x03\x04.*(word/|opendocument\.text)": Appearance("a Word document", _COPY_TEXT),
    rb"PK\x03\x04.*ppt/": Appearance("a PowerPoint file", _COPY_TEXT),
    rb"PK\x03\x04.*(xl/|opendocument\.spreadsheet)": Appearance("a workbook", _TABLE),
    rb"PAR1": Appearance("a Parquet table", _TABLE),
    rb"PK\x03\x04": Appearance("a zip archive", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar": Appearance(
        "an archive", _UNPACK
    ),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|.{128}DICM": Appearance(
        "an image", _EXPORT
    ),
    rb"SQLite format 3\0": Appearance("an SQLite database", _EXPORT),
    rb"\x80[\x02-\x05]": Appearance("a Python pickle", "Save its content as JSON."),
    rb"version https://git-lfs": Appearance("a Git LFS pointer", "Fetch it with `git lfs pull`."),
}
_XML_ROOT = re.compile(r"\s*(?:<[?!][^<>]*>\s*)*<([^\W\d][\w:.-]*)")
_XML_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_BRAT_LINE = re.compile(r"T\d+\t\S+ \d+ \d+")


def signature_of(source: Source) -> Appearance | None:
    """The kind of a file that is no text, such as a PDF or an archive."""
    found = (kind for sign, kind in _SIGNATURES.items() if re.match(sign, source.head, re.DOTALL))
    return next(found, None)


def appearance_of(source: Source) -> Appearance:
    """Judge a file by its first bytes."""
    if appearance := signature_of(source):
        return appearance
    text = source.head_text
    if "\0" in text:
        return Appearance("binary data", _EXPORT)
    if root := _XML_ROOT.match(_XML_COMMENT.sub("", text)):
        if root[1].lower() == "html":
            return Appearance("a web page", "If you downloaded it, fetch the raw file instead.")
        return Appearance(f"XML with the root {excerpt(root[1])}", _NAME_FORMAT)
    if re.search(r"^\[nlp\]$", text, re.MULTILINE):
        return Appearance("a spaCy config", "Give the annotated data here, and this to --config.")
    if _BRAT_LINE.match(text):
        return Appearance("brat annotation", "Name it NAME.ann, with its text NAME.txt beside it.")
    if re.match(r'\s*[\[{]\s*[\[{"]', text):
        return Appearance("JSON", _NAME_FORMAT)
    lines = [line for line in source.head_lines[:20] if line.strip()]
    if len(lines) > 1 and (delimiter := find_delimiter(source)):
        with suppress(csv.Error):
            if len({len(row) for row in csv.reader(lines, delimiter=delimiter)}) == 1:
                return Appearance(f"a table that begins with {excerpt(lines[0].strip())}", _TABLE)
    return Appearance(
        "plain text with no annotation", f"{_EXPORT} To find entities in this one, use `tag`."
    )
