"""Deciding how a file counts its offsets: from its quotes, or else from the edges of words.

Each class here is shown many drafts with `learn`, and then corrects each one with `apply`.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from ...records.record import Range
from ...support.errors import CorpusError
from ..summary import Summary
from .draft import Draft, Mention
from .offsets import (
    RECOUNTED,
    character_positions,
    count_misfits,
    cuts_word,
    fits_text,
    quote_length,
    recountings,
    translate,
)

# One quote is proof enough, but one edge of a word may be chance.
_QUOTE_VOTES = _LEAST_VOTES = 2
_LEAST_ODDS = 4
_LEAST_FITTING = 0.7  # of the spans, once they are shifted
_LEAST_SHORT = 0.6  # of the spans, for the lengths of quotes alone to decide
# Among this many spans, some have one token, and so show an inclusive end.
_ENOUGH_SPANS = 20


class Shift(NamedTuple):
    """What to add to each start and end, and how the summary says so."""

    start: int
    end: int
    description: str

    def applied_to(self, mention: Mention) -> Mention:
        fragments = [(start + self.start, end + self.end) for start, end in mention.fragments]
        return mention._replace(fragments=fragments)


_INCLUSIVE = Shift(0, 1, "ends were read as inclusive")
_SHIFTS = (_INCLUSIVE, Shift(-1, 0, "offsets were read as inclusive and from 1"))


class Ends:
    """Whether an end is the offset of a span's last character, or of the one after it."""

    def __init__(self, drafts: Iterable[Draft] = ()) -> None:
        self._votes_for: Counter[Shift] = Counter()
        self._votes_against: Counter[Shift] = Counter()
        self._n_unfit: Counter[Shift] = Counter()  # spans without a quote, once they are shifted
        self._n_short = 0  # spans that lack one character of their quote
        self._n_spans = 0
        for draft in drafts:
            self.learn(draft)

    def learn(self, draft: Draft) -> None:
        self._n_spans += len(draft.mentions)
        for mention in draft.mentions:
            fits = fits_text(mention, draft.text)
            votes = _QUOTE_VOTES if mention.quote else 1
            is_proven = fits and mention.quote
            for shift in _SHIFTS:
                fits_shifted = not is_proven and fits_text(shift.applied_to(mention), draft.text)
                if fits != fits_shifted:
                    (self._votes_against if fits else self._votes_for)[shift] += votes
                if not (fits_shifted or mention.quote):
                    self._n_unfit[shift] += 1
            if mention.quote and not fits and _is_short(mention, draft.text):
                self._n_short += 1

    @property
    def shift(self) -> Shift | None:
        """What the spans so far show their offsets to need, if anything."""
        best = max(_SHIFTS, key=lambda each: self._votes_for[each] - self._votes_against[each])
        needed = max(_LEAST_VOTES, _LEAST_ODDS * self._votes_against[best])
        n_fitting = self._n_spans - self._n_unfit[best]
        if self._votes_for[best] >= needed and n_fitting >= _LEAST_FITTING * self._n_spans:
            return best
        # The offsets may be miscounted in some further way, so that no quote is in its place.
        return _INCLUSIVE if self._n_short > _LEAST_SHORT * self._n_spans else None

    def apply(self, draft: Draft) -> Draft:
        """The draft with exclusive ends, counted from 0."""
        if (shift := self.shift) is None:
            return draft
        # A span that was added by hand may not follow its file.
        mentions = [
            each if each.quote and fits_text(each, draft.text) else shift.applied_to(each)
            for each in draft.mentions
        ]
        return replace(draft, mentions=mentions)


def _is_short(mention: Mention, text: str) -> bool:
    """Whether a span is not its quote, but would be as long as that with inclusive ends."""
    length = quote_length(_INCLUSIVE.applied_to(mention).fragments)
    return length == len(mention.quote) and not mention.is_quoted_from(text)


class Units:
    """Whether offsets without quotes count characters, or something else, such as UTF-16 units."""

    def __init__(self) -> None:
        self._utf16_gain = 0

    def learn(self, draft: Draft) -> None:
        self._utf16_gain += _gain(draft, _in_utf16(draft))

    def apply(self, draft: Draft, from_browser: bool, summary: Summary) -> Draft:
        """The draft with offsets in characters. One with quotes is left for `resolve`."""
        if not draft.mentions or any(mention.quote for mention in draft.mentions):
            return draft
        recounted = self._recount(draft, from_browser)
        if recounted.mentions != draft.mentions or recounted.text != draft.text:
            summary.note(RECOUNTED, draft.mentions[0].place)
        return recounted

    def _recount(self, draft: Draft, from_browser: bool) -> Draft:
        in_utf16 = _in_utf16(draft)
        # The document's own spans decide, and in a tie the file's. A browser counts in UTF-16.
        gain = _gain(draft, in_utf16) or self._utf16_gain
        is_utf16 = from_browser if gain == 0 else gain > 0
        if is_utf16 and in_utf16.mentions != draft.mentions:
            return in_utf16
        # Other ways of counting are rarer, so they must mend several spans, and mend all.
        if sum(cuts_word(mention, draft.text) for mention in draft.mentions) < 2:
            return draft
        return next((each for each in recountings(draft) if not count_misfits(each)), draft)


def _gain(draft: Draft, recounted: Draft) -> int:
    """How many more spans fit the text once they are recounted."""
    return 0 if recounted is draft else count_misfits(draft) - count_misfits(recounted)


def _in_utf16(draft: Draft) -> Draft:
    if not draft.mentions or len(draft.text.encode("utf-16-le")) == 2 * len(draft.text):
        return draft
    positions = character_positions(draft.text, "utf-16-le")
    return replace(draft, mentions=[translate(mention, positions) for mention in draft.mentions])


class TokenEnds:
    """Whether ends are inclusive, for offsets that count tokens, and so always hold whole words."""

    def __init__(self) -> None:
        self._n_spans = 0
        self._is_inclusive = False
        self._is_exclusive = False

    def learn(self, draft: Draft, tokens: list[Range]) -> None:
        for mention in draft.mentions:
            start, end = mention.fragments[0]
            n_quoted = len(mention.quote.split())
            self._n_spans += 1
            self._is_inclusive |= start == end
            self._is_exclusive |= end == len(tokens) or n_quoted == end - start == 1

    def apply(self, draft: Draft, tokens: list[Range]) -> Draft:
        """The draft with offsets in characters."""
        draft.mentions = [self._in_characters(mention, tokens) for mention in draft.mentions]
        return draft

    def _in_characters(self, mention: Mention, tokens: list[Range]) -> Mention:
        start, end = mention.fragments[0]
        last = end if self._is_inclusive else end - 1
        is_shown = self._is_inclusive or self._is_exclusive or self._n_spans >= _ENOUGH_SPANS
        if not is_shown or (self._is_inclusive and self._is_exclusive):
            problem = "the spans do not show whether the token at their end is included"
        elif not 0 <= start <= last < len(tokens):
            problem = f"the offsets {start} {end} are not a range in {len(tokens):,} tokens"
        else:
            return mention._replace(fragments=[(tokens[start][0], tokens[last][1])])
        raise CorpusError(
            f"{mention.place}: {problem}. Give each row its 'text', with offsets in characters."
        )


def by_lines(drafts: list[Draft], line_of: Mapping[str, str], summary: Summary) -> list[Draft]:
    """Each annotated line as a document, if the offsets fit better there than in the whole texts.

    line_of: For a mention's place, its line's number in the text. That may count from 0 or 1.
    """
    numbers = [line_of[each.place] for draft in drafts for each in draft.mentions]
    if not numbers or not all(map(str.isdecimal, numbers)):
        return drafts

    def divided(first: int) -> list[Draft]:
        parts: dict[tuple[int, int], Draft] = {}
        for index, draft in enumerate(drafts):
            lines = dict(enumerate(re.split("\r?\n", draft.text), first))
            for mention in draft.mentions:
                number = int(line_of[mention.place])
                part = replace(draft, text=lines.get(number, ""), mentions=[])
                part.id = f"{draft.id}-{number}"
                parts.setdefault((index, number), part).mentions.append(mention)
        return [parts[key] for key in sorted(parts)]

    best = min(drafts, divided(0), divided(1), key=_count_misfits_at_best)
    if best is not drafts:
        summary.note("tables whose offsets were counted within lines", best[0].mentions[0].place)
    return best


def _count_misfits_at_best(drafts: list[Draft]) -> int:
    """How many spans do not fit their texts, even if their ends may be inclusive."""
    return sum(map(count_misfits, map(Ends(drafts).apply, drafts)))
