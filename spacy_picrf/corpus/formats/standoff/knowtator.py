"""Knowtator's XML, which eHOST writes too: the spans of a text that is in another file."""

from collections.abc import Iterator
from pathlib import Path

from ...options import ReadState
from ...sources.source import Source, unpacked_name
from ...spans.draft import Draft
from ..xml_elements import place_of, read_root, root_name
from .files import (
    LINKS_SKIPPED,
    document_id,
    find_annotation,
    parse_offset,
    quoted_mention,
    read_text,
)

_SUFFIX = ".knowtator.xml"


def detect(source: Source) -> bool:
    return root_name(source) == "annotations" and "textSource" in source.head_text


def main_file(path: Path) -> Path | None:
    """For a text, its annotation."""
    return find_annotation(path, unpacked_name(path).name + _SUFFIX)


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield the one document of a file and the text that it names."""
    root = read_root(source)
    labels = {
        mention.get("id"): kind.get("id", "")
        for mention in root.iterfind("classMention")
        for kind in mention.iterfind("mentionClass")
    }
    mentions = []
    for element in root:
        place = place_of(element)
        fragments = [
            (parse_offset(span.get("start", ""), place), parse_offset(span.get("end", ""), place))
            for span in element.iterfind("span")
        ]
        if element.tag == "annotation" and fragments:
            ids = [mention.get("id") for mention in element.iterfind("mention")]
            label = labels.get(ids[0], "") if ids else ""
            quote = element.findtext("spannedText", "")
            mentions.append(quoted_mention(fragments, label, place, quote))
        elif element.tag not in ("classMention", "eHOST_Adjudication_Status"):
            state.summary.note(LINKS_SKIPPED, place, element.tag)
    own_name = unpacked_name(source.path).name.removesuffix(_SUFFIX)
    names = [own_name, root.get("textSource", ""), f"{document_id(source.path)}.txt"]
    yield Draft(read_text(source, names, state), mentions, document_id(source.path))
