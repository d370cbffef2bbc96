"""brat: a folder with a .txt and an .ann file for each document, named by its id."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..overlaps import has_overlaps
from ..record import Record
from ..summary import Summary
from .limits import ENCODING_MARKS, LINE_BREAKS, NOT_IN_LABEL, Limits, place_of
from .schema import Schema

_MAX_NAME_BYTES = 200
# A name must be legal on Windows too, and not hidden.
_LIMITS = Limits(
    not_in_text=f"[{ENCODING_MARKS}]",
    not_in_id=rf'[\x00-\x1f<>:"/\\|?*{LINE_BREAKS}]|^\.',
)
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_ALLOW_OVERLAPS = "<OVERLAP>\tArg1:<ENTITY>, Arg2:<ENTITY>, <OVL-TYPE>:<ANY>"
_LINE = re.compile(f"[^{LINE_BREAKS}]+")


def write(records: Iterable[Record], folder: Path, summary: Summary, schema: Schema) -> None:
    """Make the folder, and write each Record's two files and `annotation.conf` in it."""
    folder.mkdir()
    relations: list[str] = []
    for number, record in enumerate(records, 1):
        record = _LIMITS.apply(record, summary)
        if has_overlaps(record):
            relations = [_ALLOW_OVERLAPS]
        name = _free_name(folder, str(record.id), number)
        if name != record.id:
            summary.note("documents saved under another name", place_of(record), name)
        (folder / f"{name}.txt").write_bytes(record.text.encode())
        (folder / f"{name}.ann").write_bytes("".join(_annotations(record)).encode())
    labels = sorted({NOT_IN_LABEL.sub("_", label) for label in (*schema.labels, *summary.entities)})
    # brat complains of a section that is missing, even if it would be empty.
    lines = ["[entities]", *labels, "", "[relations]", *relations]
    lines += ["", "[events]", "", "[attributes]", ""]
    (folder / "annotation.conf").write_bytes("\n".join(lines).encode())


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
