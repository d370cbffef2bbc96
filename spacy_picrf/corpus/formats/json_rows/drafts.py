"""Turning rows and their spans into drafts, by choices that rest on all the rows so far."""

from typing import NamedTuple

from ...draft import Draft
from ...options import ReadOptions
from ...source import Source
from ...summary import Summary
from .counting import Counting
from .fields import Fields
from .spans import Finder, Span
from .texts import TextFinder
from .token_offsets import TokenCounting, tokens_of


class Annotated(NamedTuple):
    """A row, with the spans that were chosen from it."""

    row: Fields
    spans: list[Span]


class Drafter:
    """Makes the drafts of one file, a batch of rows at a time."""

    def __init__(
        self, source: Source, options: ReadOptions, finder: Finder, summary: Summary
    ) -> None:
        self._finder = finder
        self._summary = summary
        self._texts = TextFinder(source, options, finder)
        self._counting = Counting()
        self._token_counting = TokenCounting()

    def drafts(self, batch: list[Annotated]) -> list[Draft]:
        """A draft for each row. Every row is learned from before any is settled."""
        paths = [self._texts.learn(*item) for item in batch]
        unsettled = []
        for item, path in zip(batch, paths, strict=True):
            joined = None if "text" in self._finder.roles and path else tokens_of(item.row)
            text, tokens = joined or (self._texts.text(*item, path), [])
            draft = self._draft(item, text)
            if tokens:
                self._token_counting.learn(draft, tokens)
            else:
                self._counting.learn(draft)
            unsettled.append((draft, tokens, "Comments" in item.row.values))
        drafts = [
            self._token_counting.apply(draft, tokens)
            if tokens
            else self._counting.apply(draft, is_doccanos, self._summary)
            for draft, tokens, is_doccanos in unsettled
        ]
        self._counting.check()
        return drafts

    def _draft(self, item: Annotated, text: str) -> Draft:
        row, spans = item
        mentions = [
            mention
            for span in spans
            for mention in self._finder.mentions(span, row, text, self._summary)
        ]
        # In Prodigy's yes-or-no interface, an answer says nothing about the rest of the text.
        return Draft(text, mentions, row.id, partial=row["_view_id"] == "ner", groups=row.groups)
