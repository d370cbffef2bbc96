"""The table of formats. A format is a module with `detect` and `read`, and a row here."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from spacy.tokens import Doc

from ...records.record import Record
from ..options import ReadState
from ..sources.source import Source
from ..spans.draft import Draft
from . import bioc, biocreative, brat, conll, docbin, genia, json_rows, pubtator, table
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


def _always(source: Source) -> bool:
    return True


# The first format to recognise a file reads it, so the loosest test goes last.
FORMATS = {
    format.name: format
    for format in [
        Format("spacy", "a DocBin", docbin.detect, docbin.read),
        Format("brat", ".ann beside .txt", brat.detect, brat.read, brat.main_file),
        Format(
            "biocreative",
            ".in beside GENE.eval",
            biocreative.detect,
            biocreative.read,
            biocreative.main_file,
        ),
        Format("webanno", "WebAnno TSV 3", webanno.detect, webanno.read),
        Format("uima", "UIMA XMI or JSON", uima.detect, uima.read, uima.main_file),
        Format(
            "i2b2", ".con with .txt", i2b2.detect, i2b2.read, i2b2.main_file, may_be_stray=_always
        ),
        Format("tags-xml", "XML with TEXT and TAGS", tags_xml.detect, tags_xml.read),
        Format(
            "knowtator",
            "eHOST XML",
            knowtator.detect,
            knowtator.read,
            knowtator.main_file,
            may_be_stray=_always,
        ),
        Format("bioc", "BioC XML or JSON", bioc.detect, bioc.read),
        Format("genia", "GENIA XML", genia.detect, genia.read),
        Format(
            "json",
            "JSON or JSON Lines",
            json_rows.detect,
            table.read_json,
            has_fields=json_rows.has_fields,
            may_be_stray=json_rows.is_unusual,
        ),
        Format("pubtator", "'id|t|title' lines", pubtator.detect, pubtator.read),
        Format(
            "table",
            "CSV, TSV, Excel or Parquet",
            table.detect,
            table.read,
            has_fields=table.has_fields,
            may_be_stray=_always,
        ),
        Format("conll", "a token and its tag on each line", conll.detect, conll.read),
    ]
}


def describe_formats(formats: Iterable[Format] = FORMATS.values()) -> str:
    """The formats' names and descriptions, for a message."""
    return ", ".join(f"{format.name!r} ({format.description})" for format in formats)
