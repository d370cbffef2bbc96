"""brat's standoff format: a `.txt` file with the text, and an `.ann` file with its spans."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from ...support.errors import CorpusError, excerpt
from ..options import ReadState
from ..sources.source import Source, find_beside, is_file, unpacked_name
from ..spans.draft import Draft, Mention
from ..summary import Summary
from .standoff.files import LINKS_SKIPPED

_RANGE = r"\d{1,15} +\d{1,15}"
_ENTITY = re.compile(
    rf"T\S*\t([^\t]{{0,200}}?) ({_RANGE}(?:; ?{_RANGE})*) *(?:\t(.*))?", flags=re.DOTALL
)
_OTHER_ANNOTATION = re.compile(r"[REAMN*]\S*\t|#")
_CONFIGS = ("annotation.conf", "visual.conf", "tools.conf", "kb_shortcuts.conf")

# Opens a comment in visual.conf that gives a type, and as JSON the label that it stands for. The
# names that brat displays cannot serve, since any corpus may have some.
LABEL_COMMENT = "# spacy_picrf reads "
_LABEL = re.compile(rf'{LABEL_COMMENT}(\S+) as (".+")\s*')


def detect(source: Source) -> bool:
    return unpacked_name(source.path).suffix == ".ann"


def main_file(path: Path) -> Path | None:
    """For a `.txt` file, the `.ann` file beside it; for brat's configs, any of them."""
    if path.name in _CONFIGS:
        found = (each for each in path.parent.iterdir() if unpacked_name(each).suffix == ".ann")
        return next(found, None)
    name = unpacked_name(path)
    return find_beside(path, f"{name.stem}.ann") if name.suffix == ".txt" else None


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield the one document of an `.ann` file and its `.txt` file."""
    stem = unpacked_name(source.path).stem
    text_path = find_beside(source.path, f"{stem}.txt")
    if text_path is None or not detect(source):
        raise CorpusError(
            f"{source.path}: brat needs both {stem}.ann and {stem}.txt. Put them in one folder."
        )
    text = Source(text_path, source.declared_encoding).read_exactly()
    yield Draft(text, list(_mentions(source, state.summary)), stem)


def _original_labels(folder: Path) -> dict[str, str]:
    """The labels that were written under other names. As in brat, a config serves subfolders."""
    path = next(filter(is_file, (each / "visual.conf" for each in (folder, folder.parent))), None)
    labels = {}
    if path and LABEL_COMMENT in (config := Source(path)).head_text:
        for number, line in config.filled_lines():
            if match := _LABEL.fullmatch(line):
                try:
                    labels[match[1]] = json.loads(match[2])
                except ValueError:
                    raise config.error(number, "the label is not a JSON string. Mend it.") from None
    return labels


def _mentions(source: Source, summary: Summary) -> Iterator[Mention]:
    labels = _original_labels(source.path.parent)
    for number, line in source.filled_lines(is_one_document=True):
        place = source.place(number)
        if match := _ENTITY.fullmatch(line.lstrip()):
            label, ranges, quote = match.groups("")
            pairs = map(str.split, ranges.split(";"))
            fragments = [(int(start), int(end)) for start, end in pairs]
            label = label.strip()
            yield Mention(fragments, labels.get(label, label), place, quote.strip())
        elif _OTHER_ANNOTATION.match(line.lstrip()):
            summary.note(LINKS_SKIPPED, place, line)
        else:
            raise source.error(
                number,
                f"{excerpt(line)} is not a brat annotation. "
                "Write an entity as 'T1<tab>Label start end<tab>text'.",
            )
