"""The table of formats. A format is a module with `detect` and `read`, and a row here."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from spacy.tokens import Doc

from ..options import Options
from ..record import Record
from ..source import Source
from ..summary import Summary
from . import conll, docbin


class Format(NamedTuple):
    """
    detect: Judges a file by its head, and never raises on another format's file.
    read: Streams a file's documents, and notes in the summary whatever it changes or drops.
    """

    name: str
    description: str
    detect: Callable[[Source], bool]
    read: Callable[[Source, Options, Summary], Iterator[Record | Doc]]


# The first format to recognise a file reads it, so the loosest test goes last.
FORMATS = {
    format.name: format
    for format in [
        Format("spacy", "a DocBin", docbin.detect, docbin.read),
        Format("conll", "a token and its tag on each line", conll.detect, conll.read),
    ]
}


def describe_formats(formats: Iterable[Format] = FORMATS.values()) -> str:
    return " or ".join(f"{format.name!r} ({format.description})" for format in formats)
