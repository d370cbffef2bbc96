"""What all pages share: templates that escape every value, and text with its spans marked."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import jinja2
from markupsafe import Markup, escape


class Mark(NamedTuple):
    """A range of characters to wrap in an element. Any `label` is shown at its end."""

    start: int
    end: int
    element: str = "mark"
    style: str = ""
    label: str = ""


def new_environment() -> jinja2.Environment:
    """The templates. They escape every value that is not `Markup`."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def marked(text: str, marks: Iterable[Mark]) -> Markup:
    """The text as HTML. Of two marks with the same range, the first is the outer one.

    Elements cannot cross, so a mark that outlasts the one around it goes on in a second element.
    """
    starting, edges = defaultdict(list), {0, len(text)}
    for mark in marks:
        starting[mark.start].append(mark)
        edges.update((mark.start, mark.end))
    pieces = []
    opened: list[Mark] = []  # from the outside in
    unfinished: list[Mark] = []
    for left, right in pairwise(sorted(edges)):
        for mark in sorted([*unfinished, *starting[left]], key=lambda each: -each.end):
            opened.append(mark)
            style = f' style="{escape(mark.style)}"' if mark.style else ""
            pieces.append(f"<{mark.element}{style}>")
        pieces.append(escape(text[left:right]))
        unfinished = []
        while any(mark.end <= right for mark in opened):
            mark = opened.pop()
            if mark.end > right:
                unfinished.append(mark)
            elif mark.label:
                pieces.append(f"<b>{escape(mark.label)}</b>")
            pieces.append(f"</{mark.element}>")
    return Markup("".join(pieces))
