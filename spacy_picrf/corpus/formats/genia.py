"""The GENIA term corpus: XML with nested `cons` elements in the running text."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..options import ReadState
from ..sources.source import Source
from ..spans.draft import Draft, Mention
from ..summary import Summary
from .xml_elements import has_root, place_of, stream_elements

_CLASS = re.compile(r"G#([^\s()]+)")


def detect(source: Source) -> bool:
    return has_root(source, "set")


def read(source: Source, state: ReadState) -> Iterator[Draft]:
    """Yield each <article>, with a mention for each term, nested ones too."""
    for article in stream_elements(source, "article"):
        text = _RunningText(state.summary)
        for section in article:
            if section.tag != "articleinfo":
                text.add_section(section)
        article_id = article.findtext("articleinfo/bibliomisc", "").strip().removeprefix("MEDLINE:")
        id, starts = article_id or None, text.sentence_starts
        yield Draft("".join(text.pieces), text.mentions, id, starts, has_exact_offsets=True)


class _RunningText:
    """An article's sentences, joined by single spaces."""

    def __init__(self, summary: Summary) -> None:
        self.pieces: list[str] = []
        self.mentions: list[Mention] = []
        self.sentence_starts: list[int] = []
        self._length = 0
        self._summary = summary

    def add_section(self, section: Element) -> None:
        if (section.text or "").strip() or any((child.tail or "").strip() for child in section):
            self._add_sentence(section)  # The DTD allows text that is in no sentence.
        else:
            for sentence in section:
                self._add_sentence(sentence)

    def _add_sentence(self, sentence: Element) -> None:
        text = "".join(sentence.itertext())
        if not text.strip():
            return
        if self._length:
            self._append(" ")
        self.sentence_starts.append(self._length + len(text) - len(text.lstrip()))
        self._add_element(sentence)

    def _add_element(self, element: Element) -> None:
        start, first_inner = self._length, len(self.mentions)
        self._append(element.text)
        for child in element:
            self._add_element(child)
            self._append(child.tail)
        if element.tag == "cons" and (label := self._label(element)):
            # Of two terms with the same extent the first listed wins, so the outer goes first.
            mention = Mention([(start, self._length)], label, place_of(element))
            self.mentions.insert(first_inner, mention)

    def _label(self, term: Element) -> str:
        """The term's class, or "" if it has none.

        A coordination has a class for each member, as in "(AND G#lipid G#lipid)".
        """
        meaning = term.get("sem", "").strip()
        classes = _CLASS.findall(meaning) or [meaning]
        if not meaning:
            self._note("terms without a class skipped", term)
        elif len(set(classes)) > 1:
            self._note("mixed coordinations given their first class", term)
        return classes[0]

    def _note(self, kind: str, term: Element) -> None:
        self._summary.note(kind, place_of(term), "".join(term.itertext()))

    def _append(self, text: str | None) -> None:
        if text:
            self.pieces.append(text)
            self._length += len(text)
