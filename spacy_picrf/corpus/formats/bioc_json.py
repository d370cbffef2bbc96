"""BioC JSON, given as the elements that the same document has in BioC XML."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from ..rows.fields import Fields
from ..rows.json_objects import OPENS_OBJECT, stream_rows
from ..sources.source import Source
from .xml_elements import PlacedElement

_KEYS = [re.compile(rf'"{key}"\s*:') for key in ("passages", "offset", "(infons|documents)")]
_LISTS = ("passage", "sentence", "annotation", "location", "relation")


def detect(source: Source) -> bool:
    head = source.head_text
    return bool(OPENS_OBJECT.match(head)) and all(key.search(head) for key in _KEYS)


def stream_documents(source: Source) -> Iterator[Element]:
    """Yield each document, whether it stands alone or in a collection."""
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
