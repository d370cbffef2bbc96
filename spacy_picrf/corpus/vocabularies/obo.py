"""An ontology in the OBO format: names and synonyms, with the top branches as classes."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ...features.sources import Term, VocabularyFile
from ...support.errors import excerpt
from ..sources.source import Source, unpacked_name
from .lists import Notes

_OPENING = re.compile(r"(?m)^(format-version:|\[Term\]\s*$)")
_SYNONYM_TAGS = {f"{scope}synonym" for scope in ("", "exact_", "narrow_", "broad_", "related_")}
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"([^\[]*)')
# A comment, or modifiers such as {source="x"}. A chemical's name may hold braces too.
_TRAILER = re.compile(r"\s+(!(\s.*)?|\{[\w:]+=.*)$")
_ESCAPE = re.compile(r"\\(.)")
_MOST_BRANCHES = 24
_LEAST_SHARE = 0.005
_DEEPEST = 12


@dataclass(slots=True)
class _Concept:
    line: int
    id: str = ""
    name: str = ""
    synonyms: list[str] = field(default_factory=list)
    parents: list[str] = field(default_factory=list)
    is_obsolete: bool = False


def detect(source: Source) -> bool:
    """Whether the file is named as OBO, or has its header or a stanza."""
    return unpacked_name(source.path).suffix == ".obo" or bool(_OPENING.search(source.head_text))


def read(source: Source, file: VocabularyFile, notes: Notes) -> Iterator[Term]:
    """Yield the names and synonyms of the terms in use, under each top branch that holds them."""
    notes.format = "an OBO ontology"
    concepts = []
    for concept in _concepts(source, notes):
        if not concept.id:
            raise source.error(concept.line, "the term has no id. Add a line such as 'id: X:1'.")
        if concept.is_obsolete:
            notes.left_out["obsolete terms"] += 1
        else:
            concepts.append(concept)
    names = {concept.id: concept.name for concept in concepts if concept.name}
    parents: dict[str, list[str]] = defaultdict(list)
    for concept in concepts:
        parents[concept.id] += concept.parents
    branches = top_branches(parents)
    for concept in concepts:
        classes = [names.get(top, top) for top in branches.get(concept.id, ())] or [""]
        for term in dict.fromkeys([concept.name, *concept.synonyms]):
            for name in classes:
                yield term, name


def _concepts(source: Source, notes: Notes) -> Iterator[_Concept]:
    concept = None
    for number, line in source.filled_lines():
        line = line.strip()
        tag, colon, value = line.partition(":")
        if line[0] == "[" and line[-1] == "]":
            if concept:
                yield concept
            concept = _Concept(number) if line == "[Term]" else None
        elif not colon and line[0] != "!":
            fault = f"{excerpt(line)} is not of the form 'tag: value'."
            raise source.error(number, f"{fault} Mend the line, or download the file again.")
        elif concept is None:
            continue
        elif tag in _SYNONYM_TAGS:
            if not (match := _QUOTED.match(value.lstrip())):
                raise source.error(number, "the synonym is not quoted. Put it in quotation marks.")
            if "obsolete" in match[2].lower():
                notes.left_out["obsolete synonyms"] += 1
            else:
                concept.synonyms.append(_unescaped(match[1]))
        elif tag == "id":
            concept.id = _plain(value)
        elif tag == "name":
            concept.name = _plain(value)
        elif tag == "is_a":
            concept.parents += value.split()[:1]
        elif tag == "is_obsolete":
            concept.is_obsolete = _plain(value).lower() == "true"
    if concept:
        yield concept


def _plain(value: str) -> str:
    return _unescaped(_TRAILER.sub("", value).strip())


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda m: " " if m[1] in "nWt" else m[1], text) if "\\" in text else text


def top_branches(parents: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """For each node, the top branches that hold it. `parents` has every node as a key.

    The branches are the roots at first. One that holds over half of all nodes tells little, so it
    gives way to its children, and keeps only the nodes that none of the chosen branches holds.
    Leaves and very small branches are never chosen.
    """
    children, level = defaultdict(list), []
    for node, above in parents.items():
        known = [parent for parent in above if parent in parents]
        for parent in known:
            children[parent].append(node)
        if not known:
            level.append(node)
    least = max(2, _LEAST_SHARE * len(parents))
    branches: dict[str, set[str]] = {}
    divided: dict[str, set[str]] = {}
    for _ in range(_DEEPEST):
        below = []
        for top in dict.fromkeys(level):
            nodes = _descendants(top, children)
            if len(nodes) > max(1, len(parents) / 2):
                divided[top] = nodes
                below += children[top]
            elif len(nodes) >= least:
                branches[top] = nodes
        level = [node for node in below if node not in divided]
    found = defaultdict(list)
    for top in sorted(branches, key=lambda top: (-len(branches[top]), top))[:_MOST_BRANCHES]:
        for node in branches[top]:
            found[node].append(top)
    for top, nodes in reversed(divided.items()):
        for node in nodes.difference(found):
            found[node].append(top)
    return found


def _descendants(top: str, children: Mapping[str, list[str]]) -> set[str]:
    nodes, waiting = {top}, [top]
    while waiting:
        for child in children.get(waiting.pop(), ()):
            if child not in nodes:
                nodes.add(child)
                waiting.append(child)
    return nodes
