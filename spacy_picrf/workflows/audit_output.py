"""An audit's rows as JSON Lines, as CSV, or as a page that loads nothing and runs nothing."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from ..corpus.rows.csv_escaping import needs_guard
from ..corpus.writers.jsonl import json_line
from ..support.files import replacing
from .outputs import guard_files

Rows = Sequence[dict[str, Any]]

_COLUMNS = (
    *("id", "document", "start", "end", "kind", "annotation", "suggestion"),
    *(
        "suggested_start",
        "suggested_end",
        "score",
        "context",
        "elsewhere",
        "annotators",
        "favoured",
    ),
)
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<title>Likely annotation mistakes</title>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font-family: system-ui, sans-serif; max-width: 90rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; table-layout: fixed; width: 100%; min-width: 50rem }
th { position: sticky; top: 0; background: #fff; text-align: left }
th, td { border-bottom: 1px solid #ccc; padding: 0.5rem; vertical-align: top }
td { overflow-wrap: anywhere; line-height: 1.6; font-size: 0.85rem }
small { color: #555 }
mark { background: #ffe2a8; border-radius: 0.2em }
ins { text-decoration: underline 3px #0a6ebd; text-underline-offset: 0.25em }
</style>
</head>
<body>
<h1>Likely annotation mistakes</h1>
"""
_TABLE = """<table>
<thead><tr><th style="width: 3.5rem">Score<th style="width: 12%">Where<th style="width: 7%">Kind
<th style="width: 30%">Context<th><mark>Annotation</mark><th><ins>Suggestion</ins>
<th>The phrase elsewhere, or who said what</thead>
"""


def _write_jsonl(rows: Rows, stream: TextIO) -> None:
    stream.writelines(json_line(row) + "\n" for row in rows)


def _write_csv(rows: Rows, stream: TextIO) -> None:
    stream.write("\ufeff")  # Without this mark, Excel assumes the system's legacy encoding.
    writer = csv.writer(stream)
    writer.writerow(_COLUMNS)
    for row in rows:
        suggested = row["suggestion"]
        flat = row | {key: _in_words(row[key]) for key in ("annotation", "suggestion")}
        flat["suggested_start"] = suggested[0]["start"] if suggested else None
        flat["suggested_end"] = suggested[-1]["end"] if suggested else None
        flat |= {"annotators": _who_said_what(row), "favoured": ", ".join(row["favoured"])}
        cells = (flat[name] for name in _COLUMNS)
        writer.writerow(f"'{c}" if isinstance(c, str) and needs_guard(c) else c for c in cells)


def _in_words(spans: Rows) -> str:
    return "; ".join(f"{span['text']} [{span['label']}]" for span in spans)


def _who_said_what(row: dict[str, Any]) -> str:
    said = row["annotators"].items()
    return " | ".join(f"{name}: {_in_words(spans) or 'nothing'}" for name, spans in said)


def _write_page(rows: Rows, stream: TextIO) -> None:
    stream.write(f"{_HEAD}<p>Likeliest first ({describe(rows)}).</p>\n{_TABLE}")
    for row in rows:
        place = f"document {row['document']}, characters {row['start']} to {row['end']}"
        cells = [
            f"{row['score']:.2f}",
            f"{escape(row['id'] or '')}<br><small>{place}</small>",
            row["kind"],
            _marked(row),
            escape(_in_words(row["annotation"])),
            escape(_in_words(row["suggestion"])),
            escape(row["elsewhere"] or _who_said_what(row)),
        ]
        if row["favoured"]:
            cells[-1] += (
                f"<br><small>The model favours {escape(', '.join(row['favoured']))}</small>"
            )
        stream.write("<tr>" + "".join(f'<td dir="auto">{cell}' for cell in cells) + "\n")
    stream.write("</table>\n</body>\n</html>\n")


def _marked(row: dict[str, Any]) -> str:
    """The context as HTML. It is cut at every edge, since the two kinds of span may cross."""
    text, origin = row["context"], row["context_start"]
    spans = [
        (tag, span["start"] - origin, span["end"] - origin)
        for tag, key in (("ins", "suggestion"), ("mark", "annotation"))
        for span in row[key]
    ]
    pieces, left = [], 0
    for right in sorted({len(text), *(edge for _, *edges in spans for edge in edges)}):
        piece = escape(text[left:right])
        for tag, start, end in spans:
            piece = f"<{tag}>{piece}</{tag}>" if start <= left < right <= end else piece
        pieces.append(piece)
        left = right
    return "".join(pieces)


class _Format(NamedTuple):
    write: Callable[[Rows, TextIO], None]
    opening: str  # a pattern for the start of its files


_PAGE = _Format(_write_page, re.escape(_HEAD.partition("</title>")[0]))
_FORMATS = {
    ".jsonl": _Format(_write_jsonl, r'\{"id": .*, "document": \d+, "start": \d+, "end": \d+, "k'),
    ".csv": _Format(_write_csv, ",".join(_COLUMNS).partition(",annotators")[0]),
    ".html": _PAGE,
    ".htm": _PAGE,
}


def check_output(output: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse an unknown format, and any path at which writing could change the user's data."""
    guard_files([output], inputs)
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
