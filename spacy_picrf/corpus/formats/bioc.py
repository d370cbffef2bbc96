"""BioC, as XML or JSON: documents of passages or sentences, with standoff annotations."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from xml.etree.ElementTree import Element, SubElement

from ..options import ReadState
from ..rows.fields import Fields
from ..rows.json_objects import OPENS_OBJECT, stream_rows
from ..sources.source import Source
from ..spans.draft import Draft, Mention
from ..spans.offsets import character_positions, translate
from ..spans.tags import DEFAULT_LABEL
from ..summary import Summary
from .standoff.files import parse_offset
from .xml_elements import PlacedElement, has_root, place_of, stream_elements

MAX_GAP = 1000
_JSON_KEYS = [re.compile(rf'"{key}"\s*:') for key in ("passages", "offset", "(infons|documents)")]
_LISTS = ("passage", "sentence", "annotation", "location", "relation")


@dataclass
class _Passage:
    """A passage or sentence with text. `offset` is the file's; `start` is in the joined text."""

    text: str
    offset: int
    start: int

    def locate(self, mention: Mention) -> Mention:
        """The mention with offsets into the joined text."""
        # Some tools count from the start of the piece, not of the document.
        is_relative = mention.fragments[0][0] < self.offset
        local = mention if is_relative else mention.shifted(-self.offset)
        if not self.text.isascii() and not local.is_quoted_from(self.text):
            in_bytes = translate(local, self._byte_positions)
            local = in_bytes if in_bytes.is_quoted_from(self.text) else local
        return local.shifted(self.start)

    @cached_property
    def _byte_positions(self) -> dict[int, int]:
        return character_positions(self.text, "utf-8")


def detect(source: Source) -> bool:
    return has_root(source, "collection") or _is_json(source)


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield each <document>, with its passages joined into one text."""
    is_json = source.head_text.lstrip().startswith(("{", "["))
    documents = _json_documents(source) if is_json else stream_elements(source, "document")
    for document in documents:
        text, pieces = _join_pieces(document)
        draft = Draft(text, [], document.findtext("id", "").strip() or None)
        draft.mentions += _mentions(document, pieces, state.summary)
        if pieces and all(element.tag == "sentence" for element in pieces):
            draft.sentence_starts = [piece.start for piece in pieces.values()]
            draft.sentence_starts[0] = 0
        for relation in document.iter("relation"):
            state.summary.note("relations skipped", place_of(relation))
        yield draft


def _join_pieces(document: Element) -> tuple[str, dict[Element, _Passage]]:
    """The document's text, and where each passage or sentence lies in it.

    Spaces fill the gaps, so that the file's offsets hold wherever they are sound.
    """
    texts, pieces, length = [], {}, 0
    for element in document.iter():
        if element.tag in ("passage", "sentence") and (text := element.findtext("text")):
            offset = parse_offset(element.findtext("offset", ""), place_of(element))
            gap = offset - length if 0 <= offset - length <= MAX_GAP else min(length, 1)
            pieces[element] = _Passage(text, offset, length + gap)
            texts.append(" " * gap + text)
            length += gap + len(text)
    return "".join(texts), pieces


def _mentions(
    document: Element, pieces: dict[Element, _Passage], summary: Summary
) -> Iterator[Mention]:
    by_offset = sorted(pieces.values(), key=attrgetter("offset"))
    for parent in document.iter():
        for annotation in parent.findall("annotation"):
            mention = _mention(annotation, summary)
            if mention is None:
                continue
            index = bisect_right(by_offset, mention.fragments[0][0], key=attrgetter("offset"))
            piece = pieces.get(parent, by_offset[index - 1] if index else None)
            yield piece.locate(mention) if piece else mention


def _mention(annotation: Element, summary: Summary) -> Mention | None:
    place, quote = place_of(annotation), annotation.findtext("text", "")
    infons = {infon.get("key"): (infon.text or "").strip() for infon in annotation.iter("infon")}
    if infons.get("CompositeRole") == "IndividualMention":
        summary.note("parts of composite mentions skipped", place, quote)
        return None
    fragments = []
    for location in annotation.iter("location"):
        at = place_of(location)
        start, length = (parse_offset(location.get(key, ""), at) for key in ("offset", "length"))
        fragments.append((start, start + length))
    if not fragments:
        summary.note("annotations without a location skipped", place, quote)
        return None
    return Mention(fragments, infons.get("label", infons.get("type", DEFAULT_LABEL)), place, quote)


def _is_json(source: Source) -> bool:
    head = source.head_text
    return bool(OPENS_OBJECT.match(head)) and all(key.search(head) for key in _JSON_KEYS)


def _json_documents(source: Source) -> Iterator[Element]:
    """Yield each document, alone or in a collection, as the elements that it has in XML."""
    for row in stream_rows(source):
        for document in _documents(row):
            yield _element("document", document)


def _documents(row: Fields) -> Iterator[Fields]:
    if "passages" in row.values:
        yield row
    elif key := row.first_key(("documents", "PubTator3")):
        for child in row.children(key):
            yield from _documents(child)
    else:
        raise row.error("this has neither 'documents' nor 'passages'. Export it again as BioC.")


def _element(tag: str, fields: Fields) -> Element:
    element = PlacedElement(tag)
    element.place = fields.place
    for key in ("id", "offset", "length"):
        if (value := fields.name([key])) is not None:
            element.set(key, value)
            SubElement(element, key).text = value
    if fields["text"] is not None:
        SubElement(element, "text").text = fields.get("text", str)
    infons = fields.child(fields["infons"] or {}, "'infons'")
    for key in infons.values:
        SubElement(element, "infon", key=key).text = infons.name([key])
    for name in _LISTS:
        if fields[f"{name}s"]:
            element.extend([_element(name, child) for child in fields.children(f"{name}s")])
    return element
