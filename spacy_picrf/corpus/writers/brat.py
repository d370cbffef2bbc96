"""brat: a folder with a .txt and an .ann file for each document, named by its id."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ...records.overlaps import has_overlaps
from ...records.record import Record
from ..formats.brat import LABEL_COMMENT
from ..summary import Summary
from .common import ENCODING_MARKS, LINE_BREAKS, Limits, Schema, place_of

_MAX_NAME_BYTES = 200
# A name must be legal on Windows too, and not hidden.
_LIMITS = Limits(
    not_in_text=f"[{ENCODING_MARKS}]",
    not_in_id=rf'[\x00-\x1f<>:"/\\|?*{LINE_BREAKS}]|^\.',
)
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_ALLOW_OVERLAPS = "<OVERLAP>\tArg1:<ENTITY>, Arg2:<ENTITY>, <OVL-TYPE>:<ANY>"
_LINE = re.compile(f"[^{LINE_BREAKS}]+")
_TYPE = re.compile(r"(?!-+$)[a-zA-Z0-9_-]+")  # A line of hyphens divides a menu.
_DRAWING = [
    "SPAN_DEFAULT\tfgColor:black, bgColor:lightgreen, borderColor:black",
    "ARC_DEFAULT\tcolor:black",
]


def write(records: Iterable[Record], folder: Path, summary: Summary, schema: Schema) -> None:
    """Make the folder, and write each Record's two files and brat's configs in it."""
    folder.mkdir()
    relations: list[str] = []
    types: dict[str, str] = {}
    _add_types(types, schema.labels, summary)
    for number, record in enumerate(records, 1):
        _add_types(types, (entity.label for entity in record.entities), summary)
        entities = [entity._replace(label=types[entity.label]) for entity in record.entities]
        record = _LIMITS.apply(replace(record, entities=entities), summary)
        if has_overlaps(record):
            relations = [_ALLOW_OVERLAPS]
        name = _free_name(folder, str(record.id), number)
        if name != record.id:
            summary.note("documents saved under another name", place_of(record.id), name)
        (folder / f"{name}.txt").write_bytes(record.text.encode())
        (folder / f"{name}.ann").write_bytes("".join(_annotations(record)).encode())
    # brat complains of a section that is missing, even if it would be empty.
    lines = ["[entities]", *sorted(types.values()), "", "[relations]", *relations]
    lines += ["", "[events]", "", "[attributes]", ""]
    (folder / "annotation.conf").write_bytes("\n".join(lines).encode())
    if renamed := {label: name for label, name in types.items() if name != label}:
        lines = ["[labels]", *_display_names(renamed), "", "[drawing]", *_DRAWING, ""]
        (folder / "visual.conf").write_bytes("\n".join(lines).encode())


def _add_types(types: dict[str, str], labels: Iterable[str], summary: Summary) -> None:
    """Give each new label a type of its own that brat accepts: the label itself, if possible."""
    for label in sorted(set(labels) - types.keys(), key=lambda x: (not _TYPE.fullmatch(x), x)):
        stem = label
        if not _TYPE.fullmatch(label):
            unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label))
            stem = re.sub("[^a-zA-Z0-9_-]+", "_", unaccented).strip("_-") or "label"
        name, number = stem, 1
        while name in types.values():
            number += 1
            name = f"{stem}_{number}"
        types[label] = name
        if name != label:
            hint = "Keep visual.conf, by which it is shown and read back as it was"
            summary.note("labels stored under another name", name, label, hint)


def _display_names(types: dict[str, str]) -> Iterator[str]:
    for label, name in types.items():
        yield f"{LABEL_COMMENT}{name} as {json.dumps(label)}"
        yield f"{name} | {' '.join(label.replace('|', '/').split())}"


def _free_name(folder: Path, name: str, number: int) -> str:
    name = name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore")
    # Asking the folder takes no memory, and respects a file system that ignores case.
    while _WINDOWS_DEVICE.match(name) or (folder / f"{name}.txt").exists():
        name = f"{number}-{name}"
    return name


def _annotations(record: Record) -> Iterator[str]:
    for number, (start, end, label) in enumerate(record.entities, 1):
        # brat's own way to cross a line break is a fragment for each line.
        fragments = list(_LINE.finditer(record.text, start, end))
        offsets = ";".join(f"{fragment.start()} {fragment.end()}" for fragment in fragments)
        mention = " ".join(fragment[0] for fragment in fragments)
        yield f"T{number}\t{label} {offsets}\t{mention}\n"
