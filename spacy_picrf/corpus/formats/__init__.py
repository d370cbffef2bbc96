"""The table of formats. A format is a module with `detect` and `read`, and a row here."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from spacy.tokens import Doc

from ...records.record import Record
from ..options import ReadState
from ..sources.source import Source
from ..spans.draft import Draft
from . import bioc, biocreative, brat, conll, docbin, genia, json_rows, pubtator, table
from .json_rows import is_unusual
from .standoff import i2b2, knowtator, tags_xml, uima, webanno


class Format(NamedTuple):
    """A corpus format: its name, and the functions that recognise and read it.

    detect: Judges a file by its head, and never raises on another format's file.
    read: Streams a file's documents, and notes in the summary whatever it changes or drops.
    main_file: In a format of several files, finds the one through which another is read.
    has_fields: Recognises a file by the names in the option `fields`, where `detect` does not.
    may_be_stray: Whether a recognised file could still be something else that lies in a corpus's
        folder. If such a file cannot be read, it is skipped and reported.
    """

    name: str
    description: str
    detect: Callable[[Source], bool]
    read: Callable[[Source, ReadState], Iterator[Draft | Record | Doc]]
    main_file: Callable[[Path], Path | None] | None = None
    has_fields: Callable[[Source, Mapping[str, str]], bool] | None = None
    may_be_stray: Callable[[Source], bool] = lambda source: False


def _format(name: str, description: str, module: ModuleType, **others: Any) -> Format:
    """The Format of a module's functions, of which only `detect` and `read` are needed."""
    functions = {key: value for key, value in vars(module).items() if key in Format._fields}
    return Format(name, description, **functions | others)


def _always(source: Source) -> bool:
    return True


# The first format to recognise a file reads it, so the loosest test goes last.
_IN_ORDER = [
    _format("spacy", "a DocBin", docbin),
    _format("brat", ".ann beside .txt", brat),
    _format("biocreative", ".in beside GENE.eval", biocreative),
    _format("webanno", "WebAnno TSV 3", webanno),
    _format("uima", "UIMA XMI or JSON", uima),
    _format("i2b2", ".con with .txt", i2b2, may_be_stray=_always),
    _format("tags-xml", "XML with TEXT and TAGS", tags_xml),
    _format("knowtator", "eHOST XML", knowtator, may_be_stray=_always),
    _format("bioc", "BioC XML or JSON", bioc),
    _format("genia", "GENIA XML", genia),
    _format("json", "JSON or JSON Lines", json_rows, read=table.read_json, may_be_stray=is_unusual),
    _format("pubtator", "'id|t|title' lines", pubtator),
    _format("table", "CSV, TSV, Excel or Parquet", table, may_be_stray=_always),
    _format("conll", "a token and its tag on each line", conll),
]
FORMATS = {format.name: format for format in _IN_ORDER}


def describe_formats(formats: Iterable[Format] = FORMATS.values()) -> str:
    """The formats' names and descriptions, for a message."""
    return ", ".join(f"{format.name!r} ({format.description})" for format in formats)
