"""What these formats share: the names and places of their files, and their offsets and quotes."""

import re
from collections.abc import Sequence
from pathlib import Path

from ....records.record import Range
from ....support.errors import CorpusError, excerpt
from ...options import ReadState
from ...sources.projects import annotated_document
from ...sources.source import Source, find_beside, unpacked_name
from ...sources.text_store import TextStore
from ...spans.draft import Mention

LINKS_SKIPPED = "relations, events, attributes and notes skipped"

_TEXT_FOLDERS = ("txt", "text", "texts", "corpus")
_ANNOTATION_FOLDERS = ("concept", "concepts", "con", "saved", "adjudication")
_SUFFIXES = re.compile(r"(?<=.)(\.txt)?(\.knowtator)?(\.[A-Za-z]+)?$")


def document_id(path: Path) -> str:
    """The name of the document that a file annotates: 'a' for a.txt.knowtator.xml."""
    return _SUFFIXES.sub("", annotated_document(path) or unpacked_name(path).name, count=1)


def find_annotation(text: Path, name: str) -> Path | None:
    """For a `.txt` file, the file of this name beside it or in a usual sibling folder."""
    is_text = unpacked_name(text).suffix == ".txt"
    return _find_near(text, name, _ANNOTATION_FOLDERS) if is_text else None


def read_text(source: Source, names: Sequence[str], state: ReadState) -> str:
    """The text that a file annotates: under `texts`, else beside it or in a sibling folder."""
    store, texts = TextStore(source, state), state.use("texts")
    # The usual places come first, since listing a folder for each of its files is quadratic.
    for name in filter(re.compile(r"[^/\\:]{1,200}").fullmatch, names):
        if texts:
            path = find_beside(texts / name, name)
        else:
            path = _find_near(source.path, name, _TEXT_FOLDERS)
        if path and path != source.path:
            return store.read(path)
    return store.get(next(filter(store.find_file, names), names[0]), str(source.path))


def parse_offset(value: str, place: str) -> int:
    """The offset that an attribute gives."""
    if not re.fullmatch(r"\s*[0-9]{1,15}\s*", value):
        raise CorpusError(f"{place}: {excerpt(value)} is not an offset. Write a whole number.")
    return int(value)


def quoted_mention(fragments: list[Range], label: str, place: str, quote: str) -> Mention:
    """A mention whose quote has '...' between its fragments."""
    quote = quote.replace("...", " ") if len(fragments) > 1 else quote
    return Mention(fragments, label.strip(), place, quote.strip())


def _find_near(path: Path, name: str, folders: Sequence[str]) -> Path | None:
    above = path.parent / ".." if path.parent.name in ("", "..") else path.parent.parent
    places = [path, *(above / folder / name for folder in folders)]
    return next(filter(None, (find_beside(place, name) for place in places)), None)
