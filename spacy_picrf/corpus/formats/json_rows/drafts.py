"""Turning rows and their spans into drafts, by choices that rest on all the rows so far."""

from typing import NamedTuple

from ...options import ReadState
from ...rows.fields import Fields
from ...sources.source import Source
from ...spans.counting import Counting
from ...spans.draft import Draft
from .spans import Finder, Span
from .texts import TextFinder
from .token_offsets import TokenCounting, tokens_of


class Annotated(NamedTuple):
    """A row, with the spans that were chosen from it, and whose they are if it says."""

    row: Fields
    spans: list[Span]
    annotator: str


class Drafter:
    """Makes the drafts of one file, a batch of rows at a time."""

    def __init__(self, source: Source, state: ReadState, finder: Finder) -> None:
        self._finder = finder
        self._summary = state.summary
        self._texts = TextFinder(source, state, finder)
        self._counting = Counting()
        self._token_counting = TokenCounting()

    def drafts(self, batch: list[Annotated]) -> list[Draft]:
        """A draft for each row. Every row is learned from before any is settled."""
        paths = [self._texts.learn(item.row, item.spans) for item in batch]
        unsettled = []
        for item, path in zip(batch, paths, strict=True):
            joined = None if "text" in self._finder.roles and path else tokens_of(item.row)
            text, tokens = joined or (self._texts.text(item.row, item.spans, path), [])
            draft = self._draft(item, text)
            if tokens:
                self._token_counting.learn(draft, tokens)
            else:
                self._counting.learn(draft)
            unsettled.append((draft, tokens, "Comments" in item.row.values))
        return [
            self._token_counting.apply(draft, tokens)
            if tokens
            else self._counting.apply(draft, is_doccanos, self._summary)
            for draft, tokens, is_doccanos in unsettled
        ]

    def _draft(self, item: Annotated, text: str) -> Draft:
        row, spans, annotator = item
        mentions = [
            mention
            for span in spans
            for mention in self._finder.mentions(span, row, text, self._summary)
        ]
        if (partial := _is_yes_or_no(row)) and not row["_view_id"]:
            hint = "The rest of their text counts as not annotated"
            self._summary.note("rows read as yes-or-no answers", row.place, hint=hint)
        return Draft(
            text, mentions, row.id, partial=partial, groups=row.groups, annotator=annotator
        )


def _is_yes_or_no(row: Fields) -> bool:
    """Whether a row is an answer to Prodigy about one span, which says nothing of the rest."""
    if row["_view_id"] is not None or row["answer"] is None:
        return bool(row["_view_id"] == "ner")
    # Older versions name no interface. Their manual one adds the tokens, and ranks no span.
    spans = row["spans"] if isinstance(row["spans"], list) else []
    marks = {"rank"} if row["tokens"] else {"rank", "score", "answer"}
    return bool(spans) and all(isinstance(each, dict) and marks & {*each} for each in spans)
