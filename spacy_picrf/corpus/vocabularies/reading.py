"""Recognises a vocabulary's format, and counts what is read."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ...features.sources import LONGEST_TERM, Term, VocabularyFile
from ...support.errors import CorpusError
from ...support.settings import codec_name
from ..rows.containers import container_of
from ..sources.source import Source
from . import lists, obo, patterns, rrf, table
from .lists import Notes

_CLASSES_SHOWN = 4
_FORMATS = "a list of terms, a table, OBO, MRCONSO.RRF, RXNCONSO.RRF or ruler patterns"
_UNREADABLE = {
    "XML or HTML": re.compile(r"\s*<(\?xml|!doctype|html|rdf:|\w+[^>\n]*>\s*<)", re.I),
    "RDF or OWL": re.compile(r"(?m)^(@prefix |Prefix\(|Prefix: |<http\S+> <http)"),
    "MeSH's own record format": re.compile(r"\s*\*NEWRECORD"),
    "a pointer to a file in Git LFS": re.compile(r"version https://git-lfs"),
    "an archive or a binary file": re.compile(r"(?s)\A(PK\x03\x04|%PDF-|BZh\d1AY|.{0,2000}?\0)"),
}


class TermReading:
    """The terms of one file, each with its class or "". A term comes once for each of its classes.

    The file is read as the terms are asked for, and anew for each loop.
    """

    def __init__(self, file: VocabularyFile) -> None:
        self.file = file
        self._notes = Notes()
        self._counts: dict[str, int] = {}

    def __iter__(self) -> Iterator[Term]:
        self._notes, self._counts = Notes(), {}
        notes, counts = self._notes, self._counts
        try:
            for term, category in _terms(self.file, notes):
                term = term.strip()
                if len(term) > LONGEST_TERM:
                    notes.left_out[f"of over {LONGEST_TERM:,} characters"] += 1
                elif term:
                    counts[category] = counts.get(category, 0) + 1
                    yield term, category
        except CorpusError as error:
            # A vocabulary's encoding is not the option that a corpus has.
            remedy = f"as in {self.file.path},encoding=cp1252"
            raise CorpusError(re.sub(r"such as encoding=.*", remedy, str(error))) from None
        if not counts:
            raise CorpusError(f"{self.file.path}: it has no term{self._left_out}. Give {_FORMATS}.")

    def describe(self) -> str:
        """One line on what the last loop read."""
        line = f"{self.file.path}: {sum(self._counts.values()):,} terms from {self._notes.format}"
        if names := [name for name, _ in Counter(self._counts).most_common() if name]:
            more = ", ..." if len(names) > _CLASSES_SHOWN else ""
            noun = "class" if len(names) == 1 else "classes"
            line += f", in {len(names)} {noun} ({', '.join(names[:_CLASSES_SHOWN])}{more})"
        return line + self._left_out

    @property
    def _left_out(self) -> str:
        parts = [f"{n:,} {reason}" for reason, n in self._notes.left_out.items() if n]
        return f"; left out {', '.join(parts)}" if parts else ""


def _terms(file: VocabularyFile, notes: Notes) -> Iterator[Term]:
    path = Path(file.path).expanduser()
    if not path.exists():
        raise CorpusError(f"{path}: there is no such vocabulary. Check the path.")
    if path.is_dir():
        path = rrf.find_in(path)
    source = Source(path, file.encoding and codec_name(file.encoding))
    if container_of(source).is_binary:
        return table.read(source, file, notes)
    for kind, sign in _UNREADABLE.items():
        if sign.match(source.head_text):
            raise source.error(1, f"this appears to be {kind}. Give {_FORMATS}, gzipped or not.")
    names_columns = file.term is not None or file.category is not None
    for reader in (obo, rrf, patterns):
        if reader.detect(source):
            if names_columns:
                raise CorpusError(f"{path}: this is no table. Leave out term= and category=.")
            return reader.read(source, file, notes)
    is_table = names_columns or table.detect(source)
    return table.read(source, file, notes) if is_table else lists.read(source, notes)
