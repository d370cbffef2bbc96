"""Deciding, from quotes or else from word boundaries, how a file counts its offsets."""

from collections import Counter
from dataclasses import replace

from ..summary import Summary
from .draft import Draft, Mention
from .offsets import (
    character_positions,
    count_misfits,
    cuts_word,
    fits_text,
    recountings,
    translate,
)

Shift = tuple[int, int]

# What to add to a start and to an end.
_SHIFTS = {
    (0, 1): "documents whose ends were read as inclusive",
    (-1, 0): "documents whose offsets were read as inclusive and from 1",
}
_RECOUNTED = "documents whose offsets were recounted"
_MIN_ODDS = 4


class Counting:
    """The evidence of one file's spans so far. `learn` from many drafts, then `apply` to each."""

    def __init__(self) -> None:
        self._gains: Counter[Shift] = Counter()
        self._losses: Counter[Shift] = Counter()
        self._fitting: Counter[Shift] = Counter()
        self._n_spans = 0
        self._utf16_lead = 0

    def learn(self, draft: Draft) -> None:
        self._utf16_lead += count_misfits(draft) - count_misfits(_in_utf16(draft))
        for mention in draft.mentions:
            self._n_spans += 1
            fits = fits_text(mention, draft.text)
            for shift in _SHIFTS:
                fits_shifted = fits_text(_shifted(mention, shift), draft.text)
                # One quote is proof enough, but one word boundary may be chance.
                self._gains[shift] += (fits_shifted and not fits) * (2 if mention.quote else 1)
                self._losses[shift] += (fits and not fits_shifted) * (2 if mention.quote else 1)
                self._fitting[shift] += fits_shifted or bool(mention.quote)

    def apply(self, draft: Draft, from_browser: bool, summary: Summary) -> Draft:
        """The draft with exclusive ends, counted in characters from 0."""
        if not draft.mentions:
            return draft
        place = draft.mentions[0].place
        if shift := self._shift():
            summary.note(_SHIFTS[shift], place)
            # A span that was added by hand may not follow its file.
            draft.mentions = [
                each if each.quote and fits_text(each, draft.text) else _shifted(each, shift)
                for each in draft.mentions
            ]
        if not any(mention.quote for mention in draft.mentions):
            recounted = self._recount(draft, from_browser)
            if recounted.mentions != draft.mentions or recounted.text != draft.text:
                summary.note(_RECOUNTED, place)
            draft = recounted
        return draft

    def _shift(self) -> Shift | None:
        shift = max(_SHIFTS, key=lambda each: self._gains[each] - self._losses[each])
        is_shown = self._gains[shift] >= max(2, _MIN_ODDS * self._losses[shift])
        return shift if is_shown and self._fitting[shift] >= 0.7 * self._n_spans else None

    def _recount(self, draft: Draft, from_browser: bool) -> Draft:
        in_utf16 = _in_utf16(draft)
        n_misfits = count_misfits(draft)
        lead = n_misfits - count_misfits(in_utf16)
        if (lead or self._utf16_lead or from_browser) > 0 and in_utf16.mentions != draft.mentions:
            return in_utf16
        # Other ways of counting are rarer, so they must mend several spans, and mend all.
        if sum(cuts_word(mention, draft.text) for mention in draft.mentions) < 2:
            return draft
        return next((each for each in recountings(draft) if not count_misfits(each)), draft)


def _shifted(mention: Mention, shift: Shift) -> Mention:
    return mention._replace(fragments=[(a + shift[0], b + shift[1]) for a, b in mention.fragments])


def _in_utf16(draft: Draft) -> Draft:
    if not draft.mentions or len(draft.text.encode("utf-16-le")) == 2 * len(draft.text):
        return draft
    positions = character_positions(draft.text, "utf-16-le")
    return replace(draft, mentions=[translate(mention, positions) for mention in draft.mentions])
