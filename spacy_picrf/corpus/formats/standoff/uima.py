"""UIMA's CAS, as XMI or JSON. The type system is not needed: each annotation names its type."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ....support.errors import CorpusError
from ...options import ReadState
from ...rows.json_objects import stream_rows
from ...sources.source import Source, unpacked_name
from ...spans.draft import Draft, Mention
from ...spans.offsets import character_positions
from ...summary import Summary
from ..xml_elements import place_of, read_root, root_name
from .files import LINKS_SKIPPED, document_id, parse_offset
from .layers import Annotation, choose_mentions, is_automatic

_JSON_KEY = re.compile(r'\s*\{\s*"%(TYPES|FEATURE_STRUCTURES|HEADER|VIEWS)"')
_LINK_FEATURES = {"Governor", "Dependent", "referenceType", "referenceRelation"}
_POSITION_FEATURES = {"xmi:id", "sofa", "begin", "end"}


class _Structure(NamedTuple):
    """A feature structure. A feature has several values if it is an array."""

    type: str
    features: dict[str, list[str]]
    place: str

    def get(self, name: str, default: str = "") -> str:
        return (self.features.get(name) or [default])[0]


def detect(source: Source) -> bool:
    is_xmi = root_name(source) == "xmi:XMI" and "http:///uima/" in source.head_text
    return is_xmi or bool(_JSON_KEY.match(source.head_text))


def main_file(path: Path) -> Path | None:
    """For a type system, an XMI file beside it."""
    if path.name.lower() != "typesystem.xml":
        return None
    found = (each for each in path.parent.iterdir() if unpacked_name(each).suffix == ".xmi")
    return min(found, default=None)


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield the document of a CAS: the text of its first view, and that view's entities."""
    is_json = source.head_text.lstrip().startswith("{")
    for structures in _from_json(source) if is_json else [list(_from_xmi(source))]:
        sofas = [each for each in structures if "sofaString" in each.features]
        if not sofas:
            raise CorpusError(
                f"{source.path}: this UIMA file has no text (sofaString). Export it again."
            )
        sofa = min(sofas, key=lambda each: each.get("sofaID") != "_InitialView")
        annotations = _annotations(structures, sofa, state.summary)
        mentions = choose_mentions(annotations, str(source.path), state)
        yield Draft(
            sofa.get("sofaString"), mentions, document_id(source.path), has_exact_offsets=True
        )


def _annotations(
    structures: list[_Structure], sofa: _Structure, summary: Summary
) -> Iterator[Annotation]:
    text, sofa_id = sofa.get("sofaString"), sofa.get("xmi:id")
    positions = character_positions(text, "utf-16-le")
    for structure in structures:
        layer, features, place = structure
        if is_automatic(layer):
            continue
        if "end" not in features or _LINK_FEATURES & features.keys():
            summary.note(LINKS_SKIPPED, place, layer)
            continue
        if structure.get("sofa", sofa_id) != sofa_id:
            summary.note("annotations of another view skipped", place, layer)
            continue
        start, end = (parse_offset(structure.get(name, "0"), place) for name in ("begin", "end"))
        if start not in positions or end not in positions:
            raise CorpusError(
                f"{place}: the offsets {start} {end} are not a range in the text, counted in "
                "UTF-16 units. Correct them, or restore the text that was annotated."
            )
        mention = Mention([(positions[start], positions[end])], "", place)
        names = [name for name in features if name not in _POSITION_FEATURES]
        firsts = {name: structure.get(name).strip() for name in names}
        yield Annotation(layer, mention, firsts)
        for name in names:
            for value in features[name][1:]:
                summary.note("further values of a feature skipped", place, f"{name}={value}")


def _from_xmi(source: Source) -> Iterator[_Structure]:
    root = read_root(source)
    for element in root:
        prefix, _, name = element.tag.rpartition(":")
        # The namespace http:///webanno/custom.ecore stands for the package webanno.custom.
        namespace = element.get(f"xmlns:{prefix}") or root.get(f"xmlns:{prefix}", "")
        package = namespace.removeprefix("http:///").removesuffix(".ecore").replace("/", ".")
        features = {key: [value] for key, value in element.items()}
        for child in element:
            features.setdefault(child.tag, []).append(child.text or "")
        package = package.removeprefix("uima.noNamespace")
        yield _Structure(f"{package}.{name}", features, place_of(element))


def _from_json(source: Source) -> Iterator[list[_Structure]]:
    for row in stream_rows(source):
        items = row.values.get("%FEATURE_STRUCTURES")
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise source.error(
                row.line, "%FEATURE_STRUCTURES is not a list of objects. Export the file again."
            )
        arrays = {str(item.get("%ID")): item.get("%ELEMENTS") for item in items}
        yield [
            _Structure(
                str(item.get("%TYPE")),
                _json_features(item, arrays),
                f"{source.path}, feature structure {number}",
            )
            for number, item in enumerate(items, 1)
        ]


def _json_features(item: dict[str, Any], arrays: dict[str, Any]) -> dict[str, list[str]]:
    """An object's features as XMI has them. A name that begins with @ refers to another object."""
    features = {"xmi:id": [str(item.get("%ID"))]}
    for name, value in item.items():
        if value is None or name.startswith("%"):
            continue
        array = arrays.get(str(value)) if name.startswith("@") else None
        values = array if isinstance(array, list) else [value]
        features[name.lstrip("@")] = [
            str(each).lower() if isinstance(each, bool) else str(each) for each in values
        ]
    return features
