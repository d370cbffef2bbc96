"""An audit's rows as JSON Lines, as CSV, or as a page."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from ..corpus.writers.jsonl import json_line
from ..corpus.writers.rows import CsvWriter
from ..support.files import replacing
from .pages.markup import Mark, marked, new_environment

Row = dict[str, Any]
Rows = Sequence[Row]

_TITLE = "Likely annotation mistakes"
# An earlier audit may have only these.
_FIRST_COLUMNS = (
    *("id", "document", "start", "end", "kind", "annotation", "suggestion"),
    *("suggested_start", "suggested_end", "score", "context", "elsewhere"),
)
_COLUMNS = (*_FIRST_COLUMNS, "annotators", "favoured")


def _write_jsonl(rows: Rows, stream: TextIO) -> None:
    stream.writelines(json_line(row) + "\n" for row in rows)


def _write_csv(rows: Rows, stream: TextIO) -> None:
    writer = CsvWriter(stream)
    writer.write_row(_COLUMNS)
    for cells in map(_as_cells, rows):
        writer.write_row(cells[name] for name in _COLUMNS)


def _write_page(rows: Rows, stream: TextIO) -> None:
    cells = (_as_cells(row) | {"context": _marked_context(row)} for row in rows)
    template = new_environment().get_template("audit.html")
    stream.writelines(template.generate(title=_TITLE, summary=describe(rows), rows=cells))


def _as_cells(row: Row) -> Row:
    """The row with one string or number for each of _COLUMNS."""
    suggested, said = row["suggestion"], row["annotators"].items()
    return row | {
        "annotation": _in_words(row["annotation"]),
        "suggestion": _in_words(suggested),
        "suggested_start": suggested[0]["start"] if suggested else None,
        "suggested_end": suggested[-1]["end"] if suggested else None,
        "annotators": " | ".join(f"{who}: {_in_words(spans) or 'nothing'}" for who, spans in said),
        "favoured": ", ".join(row["favoured"]),
    }


def _in_words(spans: Rows) -> str:
    return "; ".join(f"{span['text']} [{span['label']}]" for span in spans)


def _marked_context(row: Row) -> str:
    origin = row["context_start"]
    marks = [
        Mark(span["start"] - origin, span["end"] - origin, element)
        for key, element in (("annotation", "mark"), ("suggestion", "ins"))
        for span in row[key]
    ]
    return marked(row["context"], marks)


class _Format(NamedTuple):
    write: Callable[[Rows, TextIO], None]
    opening: str  # a pattern for the start of its files


_PAGE = _Format(_write_page, rf"<!DOCTYPE html>\s*(<[^>]*>\s*)*<title>{_TITLE}")
_FORMATS = {
    ".jsonl": _Format(_write_jsonl, r'\{"id": .*, "document": \d+, "start": \d+, "end": \d+, "k'),
    ".csv": _Format(_write_csv, ",".join(_FIRST_COLUMNS)),
    ".html": _PAGE,
    ".htm": _PAGE,
}


def check_output(output: Path) -> None:
    """Refuse an unknown format, and any existing file but an earlier audit."""
    if not (format := _FORMATS.get(output.suffix.lower())):
        raise ValueError(f"audit cannot write {output}. End the name in .jsonl, .csv or .html.")
    if output.exists():  # Its extensions are also those of annotation, which has no other copy.
        with output.open(encoding="utf-8-sig", errors="replace") as stream:
            head = stream.read(4096)
        if head and not re.match(format.opening, head):
            raise ValueError(f"{output} exists and is not an earlier audit. Choose another path.")


def write_rows(rows: Rows, output: Path) -> None:
    """Write the format that the extension names. The file appears only when it is complete."""
    with replacing(output) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        _FORMATS[output.suffix.lower()].write(rows, stream)


def describe(rows: Rows) -> str:
    """The number of rows, and of each kind."""
    kinds = Counter(row["kind"] for row in rows).most_common()
    return ", ".join(f"{name}: {count:,}" for name, count in [("suspects", len(rows)), *kinds])
