"""XML with the text in `TEXT` and its spans in `TAGS`: i2b2, n2c2, MAE and MedTator."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ....support.errors import CorpusError
from ...options import ReadState
from ...sources.source import Source
from ...spans.draft import Draft
from ...summary import Summary
from ..xml_elements import place_of, read_root, root_name
from .files import LINKS_SKIPPED, document_id, parse_offset, quoted_mention
from .layers import Annotation, choose_mentions

_OPENING = re.compile(r"<TAGS[\s>/]|<TEXT>\s*<!\[CDATA\[")
_NOT_FEATURES = ("id", "start", "end", "spans", "text")


def detect(source: Source) -> bool:
    head = source.head_text
    return bool(root_name(source)) and "<TEXT" in head and bool(_OPENING.search(head))


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield a document for each element that holds `TEXT` and `TAGS`, usually the root."""
    documents = [each for each in read_root(source).iter() if each.find("TEXT") is not None]
    for number, document in enumerate(documents, 1):
        place = place_of(document)
        if document.find("TAGS") is None or document.find("TEXT/*") is not None:
            raise CorpusError(
                f"{place}: TEXT must hold plain text, with the annotations beside it in TAGS. "
                "Tags inside the text are not read; export them as standoff annotation."
            )
        annotations = _annotations(document, state.summary)
        mentions = choose_mentions(annotations, place, state, _label_feature)
        name = document_id(source.path) + (f"-{number}" if len(documents) > 1 else "")
        yield Draft(document.findtext("TEXT", ""), mentions, name)


def _annotations(document: Element, summary: Summary) -> Iterator[Annotation]:
    for element in document.iterfind("TAGS//*"):
        place = place_of(element)
        if "start" in element.attrib:
            spans = f"{element.get('start')}~{element.get('end', '')}"
        else:
            spans = element.get("spans", "")
        # A tag on the whole document has the offsets -1.
        if spans in ("", "~", "-1~-1"):
            summary.note(LINKS_SKIPPED, place, element.tag)
            continue
        pairs = (span.partition("~") for span in re.split("[,;]", spans))
        fragments = [(parse_offset(a, place), parse_offset(b, place)) for a, _, b in pairs]
        mention = quoted_mention(fragments, "", place, element.get("text", ""))
        features = {key: value for key, value in element.items() if key not in _NOT_FEATURES}
        # i2b2 2012 has the label in `type`. In files with `spans`, that is a mere attribute.
        if "start" in element.attrib and "type" in features:
            features.setdefault("TYPE", features.pop("type"))
        yield Annotation(element.tag, mention, features)


def _label_feature(members: list[Annotation]) -> str:
    return "TYPE" if any("TYPE" in member.features for member in members) else ""
