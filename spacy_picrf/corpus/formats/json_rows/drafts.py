"""Turning rows and their spans into drafts, by choices that rest on all the rows so far."""

from typing import NamedTuple

from ....records.record import Range
from ...options import ReadState
from ...rows.fields import Fields
from ...rows.names import TEXT, WORDS, keys_among
from ...sources.source import Source
from ...spans.counting import Ends, TokenEnds, Units
from ...spans.draft import Draft
from ...spans.tags import is_unspaced, join_words
from .spans import Finder, Span
from .texts import TextFinder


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
        self._ends, self._units, self._token_ends = Ends(), Units(), TokenEnds()

    def drafts(self, batch: list[Annotated]) -> list[Draft]:
        """A draft for each row. Every row is learned from before any is settled."""
        paths = [self._texts.learn(item.row, item.spans) for item in batch]
        unsettled = []
        for item, path in zip(batch, paths, strict=True):
            joined = None if "text" in self._finder.roles and path else _tokens_of(item.row)
            text, tokens = joined or (self._texts.text(item.row, item.spans, path), [])
            draft = self._draft(item, text)
            if tokens:
                self._token_ends.learn(draft, tokens)
            else:
                self._ends.learn(draft)
                self._units.learn(draft)
            unsettled.append((draft, tokens, item.row))
        return [self._settle(*each) for each in unsettled]

    def _settle(self, draft: Draft, tokens: list[Range], row: Fields) -> Draft:
        """The draft with exclusive ends, counted in characters from 0."""
        if tokens:
            return self._token_ends.apply(draft, tokens)
        if draft.mentions and (shift := self._ends.shift):
            self._summary.note(f"documents whose {shift.description}", row.place)
            draft = self._ends.apply(draft)
        is_doccanos = "Comments" in row.values
        return self._units.apply(draft, from_browser=is_doccanos, summary=self._summary)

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


def _tokens_of(row: Fields) -> tuple[str, list[Range]] | None:
    """The joined tokens of a row that has no text, and where each token lies."""
    keys = [key for key in keys_among(row.values, WORDS) if isinstance(row[key], list)]
    if any(isinstance(row[key], str) for key in keys_among(row.values, TEXT)):
        return None
    if not (keys and row[keys[0]] and all(isinstance(word, str) for word in row[keys[0]])):
        return None
    words = [row.check(word, str, "a token") or " " for word in row[keys[0]]]
    return join_words(words, unspaced=is_unspaced(words))


def _is_yes_or_no(row: Fields) -> bool:
    """Whether a row is an answer to Prodigy about one span, which says nothing of the rest."""
    if row["_view_id"] is not None or row["answer"] is None:
        return bool(row["_view_id"] == "ner")
    # Older versions name no interface. Their manual one adds the tokens, and ranks no span.
    spans = row["spans"] if isinstance(row["spans"], list) else []
    marks = {"rank"} if row["tokens"] else {"rank", "score", "answer"}
    return bool(spans) and all(isinstance(each, dict) and marks & {*each} for each in spans)
