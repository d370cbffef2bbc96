"""Where the layout of a text ends a sequence: at list items, headings and table cells.

The hard case is a line break with no other sign, which may end an item or merely wrap a sentence.
A program that wraps text fills each line, so a break is taken for a wrap when the next word would
not have fitted on the line, and when the lines around it are filled too.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled.arrays import ranges, starts_of
from ..support.array_types import Bools, Bytes, Ints
from .positions import OPENS_LAYOUT, OPENS_PARAGRAPH, Positions
from .traits import BULLETS, CELL_RULE, MAY_OPEN_MARKER
from .unicode import display_width

# The reasons why a sequence may end before a position. They are bits, since several can hold.
STOP, LINE, MARKER, CELL = 1, 2, 4, 8

_NARROWEST_WRAP = 32  # columns; shorter lines are items
_SURE_WRAP = 60  # a filled line of this length needs no other sign of being prose
_FILLED = 0.85  # of the longest line nearby, since lines in a proportional font vary
_NEARBY = 3  # lines on either side
_CELL_GAP = 3  # spaces; two are common inside a sentence

_ATTACHED_MARKER = re.compile(rf"[{re.escape(BULLETS)}]+|\d{{1,3}}[.)、]")
# "E." is no marker, or "E. coli" would be cut in two.
_MARKER = re.compile(
    rf"{_ATTACHED_MARKER.pattern}|o|#\d{{1,3}}[.:]?|\d{{1,3}}(?:\.\d{{1,2}})+\.|\d{{1,3}}[-:]"
    r"|(?:[a-z]|[ivx]{2,4}|[IVX]{2,4})\.|[(\[]?(?:\d{1,3}|[A-Za-z]|[ivx]{2,4})[)\]]"
)
_MOST_MARKER_TOKENS = 4


class TextLayout(NamedTuple):
    """What the layout says of a batch."""

    breaks: Bytes  # (n_positions + 1,): the reasons for a sequence to end before each position
    is_marker: Bools | None  # (n_positions,): in the bullet or number of an item; None for nowhere


def find_layout(positions: Positions) -> TextLayout:
    """The ends of items, headings and cells. The first version of the rules finds none."""
    breaks = np.zeros(len(positions) + 1, np.uint8)
    if positions.rules.version < 2 or not positions.has_layout:
        return TextLayout(breaks, None)
    sizes = np.diff(positions.doc_bounds)
    chosen = (positions.openings[positions.doc_bounds[:-1]] & OPENS_LAYOUT > 0) & (sizes > 0)
    theirs, is_marker = chosen.repeat(sizes), None
    if 2 * sizes[chosen].sum() > len(positions):
        layout = _layout_of(positions)
        layout.breaks[:-1][~theirs] = 0  # A Doc's sequences must not depend on its batch.
        return layout
    # Most Docs are one plain line, so it pays to read the others again by themselves.
    some = _layout_of(
        Positions(positions.batch.select(np.flatnonzero(chosen)), positions.types, positions.rules)
    )
    breaks[:-1][theirs] = some.breaks[:-1]
    if some.is_marker is not None:
        is_marker = np.zeros(len(positions), bool)
        is_marker[theirs] = some.is_marker
    return TextLayout(breaks, is_marker)


def _layout_of(positions: Positions) -> TextLayout:
    breaks = np.zeros(len(positions) + 1, np.uint8)
    starts_marker, is_rule = (positions.traits & each > 0 for each in (MAY_OPEN_MARKER, CELL_RULE))
    opens_paragraph = positions.openings[:-1] & OPENS_PARAGRAPH > 0
    opens_line = positions.opens_line | opens_paragraph
    firsts = np.flatnonzero(opens_line)
    lines = _Lines(positions, firsts, opens_paragraph)

    opens_cell = ((positions.gaps >= _CELL_GAP) | is_rule | np.roll(is_rule, 1)) & ~opens_line
    marker_sizes = np.zeros(len(firsts), np.int64)
    for line in np.flatnonzero(starts_marker[firsts]).tolist():
        marker_sizes[line] = lines.marker_size(line)
    # A wrapped sentence may happen to go on with "2." or "-". A list has more than one of them.
    is_item = marker_sizes > 0
    is_item &= (lines.nearby(is_item).sum(axis=0) > 1) | ~np.roll(lines.is_filled, 1)
    # An item's own text may be set off from its marker by a tab, and may wrap.
    opens_cell[(firsts + marker_sizes)[is_item]] = False
    is_row = np.logical_or.reduceat(opens_cell, firsts)

    is_marker = np.zeros(len(positions), bool)
    is_marker[ranges(firsts[is_item], (firsts + marker_sizes)[is_item])[0]] = True
    ends_for_sure = is_row | np.roll(is_row | is_item, -1) | lines.ends_by_wording()
    breaks[lines.ends[~lines.wraps(ends_for_sure)]] = LINE
    breaks[firsts[is_item]] |= MARKER
    breaks[(firsts + marker_sizes)[is_item]] |= MARKER
    breaks[lines.ends[is_row]] |= CELL
    breaks[:-1][opens_cell] |= CELL
    return TextLayout(breaks, is_marker if is_item.any() else None)


def _line_traits(words: list[str]) -> NDArray[np.int32]:
    """For each word its width, and whether it is capitalised, is a colon, and ends a sentence."""
    rows = [
        (display_width(w), w[0].isupper() and w[1:2].islower(), w == ":", w[-1] in ".?!。")
        for w in words
    ]
    return np.array(rows, np.int32)


class _Lines:
    """The lines of a batch. Arrays have an entry for each line, and speak of the break after it."""

    def __init__(self, positions: Positions, firsts: Ints, opens_paragraph: Bools) -> None:
        types, type_ids = positions.types, positions.type_ids
        self._words, self._type_ids, self._gaps = types.words, type_ids, positions.gaps
        self.firsts, self.ends = firsts, np.append(firsts[1:], len(type_ids))
        traits = types.table(_line_traits, _line_traits)[type_ids]
        widths, self._is_title, self._is_colon, self._is_stop = traits.T
        paragraphs = np.cumsum(opens_paragraph[firsts], dtype=np.int64)
        offsets = np.arange(-_NEARBY, _NEARBY + 1, dtype=np.int64)
        around = offsets[:, None] + np.arange(len(firsts), dtype=np.int64)
        self._around = around.clip(0, len(firsts) - 1)
        self._is_nearby = (self._around == around) & (paragraphs[self._around] == paragraphs)
        self._is_last = ~self._is_nearby[_NEARBY + 1]

        right_edges = np.cumsum(positions.gaps + widths, dtype=np.int64)
        left_edges = (right_edges - widths)[firsts]
        self._lengths = right_edges[self.ends - 1] - left_edges
        # A line can wrap at a space, or before a Chinese character.
        is_wide = types.table(_is_wide, _is_wide)[type_ids]
        may_wrap = np.append((positions.gaps > 0) | is_wide | opens_paragraph, True)
        wrap_points = np.flatnonzero(may_wrap)
        word_ends = wrap_points[np.searchsorted(wrap_points, firsts, side="right")]
        first_words = right_edges[word_ends - 1] - left_edges
        # A line of one long word may overflow, so it does not show the width.
        width = self.nearby(np.where(word_ends < self.ends, self._lengths, 0)).max(axis=0)
        needed = self._lengths + 1 + np.roll(first_words, -1)
        self.is_filled = (needed > np.maximum(_FILLED * width, _NARROWEST_WRAP)) & ~self._is_last

    def nearby(self, values: NDArray[Any]) -> NDArray[Any]:
        """[offset, line]: the values of the lines around each in its paragraph, and else 0."""
        return values[self._around] * self._is_nearby

    def marker_size(self, line: int) -> int:
        """The number of positions in the bullet or number that opens a line, or 0."""
        first, marker = self.firsts[line], ""
        for at in range(first, min(first + _MOST_MARKER_TOKENS, self.ends[line] - 1)):
            marker += self._words[self._type_ids[at]]
            if self._gaps[at + 1]:
                return at + 1 - first if _MARKER.fullmatch(marker) else 0
            following = self._words[self._type_ids[at + 1]]
            if following[0].isalpha() and _ATTACHED_MARKER.fullmatch(marker):
                return at + 1 - first
        return 0

    def ends_by_wording(self) -> Bools:
        """After a heading, before a field such as "Allergies: none", or among capitalised items."""
        is_title = self._is_title[self.firsts] > 0
        colons = starts_of(self._is_colon)
        is_field = is_title & (colons[np.minimum(self.firsts + 4, self.ends)] > colons[self.firsts])
        before, here, after, next_but_one = self.nearby(is_title)[_NEARBY - 1 : _NEARBY + 3]
        is_heading = self._is_colon[self.ends - 1] > 0
        return is_heading | np.roll(is_field, -1) | (here & after & (before | next_but_one))

    def wraps(self, ends_for_sure: Bools) -> Bools:
        """Whether each line's sentence goes on in the next line."""
        filled = self.is_filled & ~ends_for_sure
        # A paragraph's last line is short in prose too, so it is no evidence of a list.
        ends_paragraph = self._is_last | (self._is_stop[self.ends - 1] > 0)
        short = ~(self.is_filled | ends_for_sure | ends_paragraph)
        n_filled, n_short = self.nearby(filled).sum(axis=0), self.nearby(short).sum(axis=0)
        has_stop = np.logical_or.reduceat(self._is_stop > 0, self.firsts)
        is_prose = has_stop | np.roll(has_stop, -1) | (self._lengths >= _SURE_WRAP)
        return filled & (is_prose | (n_filled > 2 * n_short + 1))


def _is_wide(words: list[str]) -> Bools:
    return np.array([display_width(word[0]) > 1 for word in words], bool)
