"""An HTML page with the entities marked, one inside another. It loads nothing and runs nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from html import escape
from itertools import pairwise
from typing import TextIO

from ...records.record import Entity, Record
from ..summary import Summary
from .rows import as_text
from .schema import Schema

_HEAD = """<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Entities</title>
<style>
body { font-family: system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
section { border-top: 1px solid #ccc; padding-bottom: 1.5rem; overflow-wrap: anywhere }
h2 { font-size: 1.1rem }
p { color: #555; margin: 0.3rem 0 }
.entities { line-height: 2.5; white-space: pre-wrap }
mark { padding: 0.45em 0.5em; margin: 0 0.2em; border-radius: 0.35em; outline: 1px solid #fff }
mark mark { padding: 0.25em 0.4em }
mark mark mark { padding: 0.08em 0.3em }
mark > b { font-size: 0.75em; margin-left: 0.5em }
</style>
</head>
<body>
"""
_GOLDEN_ANGLE = 137.5  # Steps of this size keep any number of hues apart.


def write(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a section for each Record, under its id and its kept fields."""
    hues: dict[str, float] = {}
    stream.write(_HEAD)
    for record in records:
        for entity in record.entities:
            hues.setdefault(entity.label, (170 + len(hues) * _GOLDEN_ANGLE) % 360)
        stream.write(f"<section>\n<h2>{escape(str(record.id))}</h2>\n")
        for name, value in (record.kept or {}).items():
            stream.write(f"<p>{escape(name)}: {escape(as_text(value))}</p>\n")
        text = "".join(_marked(record, hues))
        stream.write(f'<div class="entities" dir="auto">{text}</div>\n</section>\n')
    stream.write("</body>\n</html>\n")


def _marked(record: Record, hues: dict[str, float]) -> Iterator[str]:
    """The text as HTML, with each entity's label at its end.

    Elements cannot cross, so an entity that outlasts the one around it goes on in a second mark.
    """
    starting = defaultdict(list)
    for entity in record.entities:
        starting[entity.start].append(entity)
    edges = {0, len(record.text), *starting, *(entity.end for entity in record.entities)}
    marks: list[Entity] = []  # the open ones, from the outside in
    unfinished: list[Entity] = []
    for left, right in pairwise(sorted(edges)):
        for entity in sorted([*unfinished, *starting[left]], key=lambda each: -each.end):
            marks.append(entity)
            yield f'<mark style="background: hsl({hues[entity.label]:.0f}, 75%, 82%)">'
        yield escape(record.text[left:right])
        unfinished = []
        while any(entity.end <= right for entity in marks):
            if (entity := marks.pop()).end <= right:
                yield f"<b>{escape(entity.label)}</b>"
            else:
                unfinished.append(entity)
            yield "</mark>"
