"""Streaming the elements of an XML file, without expanding or fetching entities."""

import re
from collections.abc import Iterator
from typing import cast
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..sources.limits import MAX_CHARACTERS, MAX_DEPTH, too_deep, too_large
from ..sources.source import Source

# Older expat scans an unfinished token again for each block, so the blocks are large.
BLOCK_SIZE = 1 << 20

_MARKUP = re.compile(r"<!--.*?(?:-->|\Z)|<([^\s<>/?!]+)", re.DOTALL)
# The first group is a section in which & needs no escape. The others are a control character's
# number, which XML 1.1 allows.
_AMPERSAND = re.compile(
    r"(<!\[CDATA\[.*?(?:]]>|\Z)|<!--.*?(?:-->|\Z))|&(?!#?[\w.:-]+;)"
    r"|&#0*([1-8]|1[124-9]|2[0-9]|3[01]);|&#x0*([1-8BbCcEeFf]|1[0-9A-Fa-f]);",
    re.DOTALL,
)
# expat knows only XML 1.0, so those pass through it as Unicode's 32 noncharacters from here on.
_STAND_IN = 0xFDD0
_CONTROLS = {_STAND_IN + code: code for code in range(32)}


class PlacedElement(Element):
    """An element that knows its file and line."""

    place: str


def place_of(element: Element) -> str:
    """The file and line of an element that `stream_elements` built."""
    return cast(PlacedElement, element).place


def has_root(source: Source, tag: str) -> bool:
    """Whether the file is XML with an element or DOCTYPE of this name in its head."""
    head = source.head_text.lstrip()
    return head.startswith("<") and bool(re.search(rf"<(!DOCTYPE\s+)?{tag}[\s>/\[]", head))


def root_name(source: Source) -> str:
    """The name of the root element, or "" if the file does not begin like XML."""
    head = source.head_text.lstrip()
    if head.startswith("<"):
        for match in _MARKUP.finditer(head):
            if match[1]:
                return match[1]
    return ""


def read_root(source: Source) -> Element:
    """The whole of a file that holds one document. An & that begins no reference is itself."""
    has_controls = False

    def mend(match: re.Match[str]) -> str:
        nonlocal has_controls
        if not (match[2] or match[3]):
            return match[1] or "&amp;"
        has_controls = True
        return chr(_STAND_IN + (int(match[2]) if match[2] else int(match[3], 16)))

    (root,) = _Collector(source, None).feed(_AMPERSAND.sub(mend, source.read_exactly()), final=True)
    for element in root.iter() if has_controls else ():
        element.attrib = {name: value.translate(_CONTROLS) for name, value in element.items()}
        element.text = element.text and element.text.translate(_CONTROLS)
        element.tail = element.tail and element.tail.translate(_CONTROLS)
    return root


def stream_elements(source: Source, tag: str) -> Iterator[Element]:
    """Yield each outermost element of this name, and keep nothing else."""
    collector = _Collector(source, tag)
    with source.open_text() as stream:
        while block := stream.read(BLOCK_SIZE):
            yield from collector.feed(block)
    yield from collector.feed("", final=True)


class _Collector:
    """A parser that builds the elements of one name, each with its line.

    ElementTree's own parser neither tells an element's line nor lets entities be refused.
    """

    def __init__(self, source: Source, tag: str | None) -> None:
        self._source = source
        self._tag = tag
        self._builder: TreeBuilder | None = None
        self._finished: list[Element] = []
        self._depth = 0
        self._own_depth = 0
        self._pending_size = 0
        self._started = False
        self._blank_lines = 0
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.specified_attributes = True  # A default would be copied to every element.
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def feed(self, block: str, *, final: bool = False) -> list[Element]:
        if not self._started:  # expat refuses anything before the declaration.
            self._blank_lines += block.count("\n", 0, len(block) - len(block.lstrip()))
            block = block.lstrip()
            self._started = bool(block)
        try:
            self._parser.Parse(block, final)
        except expat.ExpatError as error:
            raise self._source.error(
                error.lineno + self._blank_lines,
                f"the XML is not well formed: {expat.ErrorString(error.code)} in column "
                f"{error.offset + 1}. Close every element, and write & as &amp; and < as &lt;.",
            ) from None
        finished, self._finished = self._finished, []
        self._pending_size = 0 if finished else self._pending_size + len(block)
        if self._pending_size > MAX_CHARACTERS:
            raise too_large(self._source.place(self._line))
        return finished

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise too_deep(self._source.place(self._line))
        if self._builder is None and self._tag in (tag, None):
            self._builder = TreeBuilder(element_factory=PlacedElement)
            self._own_depth = self._depth
        if self._builder is not None:
            element = cast(PlacedElement, self._builder.start(tag, dict(attributes)))
            element.place = self._source.place(self._line)

    def _end(self, tag: str) -> None:
        if self._builder is not None:
            element = self._builder.end(tag)
            if self._depth == self._own_depth:
                self._finished.append(element)
                self._builder = None
        self._depth -= 1

    def _text(self, text: str) -> None:
        if self._builder is not None:
            self._builder.data(text)

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._source.error(
            self._line,
            f"the XML entity {name!r} is not one of the five standard ones, and no other is "
            "expanded. Write out its text, and remove its declaration.",
        )
