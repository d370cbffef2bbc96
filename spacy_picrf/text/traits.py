"""What the spelling of a word says about the layout around it, as bits of one number.

A batch looks these up once for each token, so that its kernels need no strings.
"""

import re

import numpy as np

from ..support.array_types import Int32s
from .unicode import ZERO_WIDTH

# The tokens that a model does not see. A blank line is a line break too, and both are whitespace.
WHITESPACE, LINE_BREAK, BLANK_LINE = 1, 2, 4
FULL_STOP, WIDE_STOP = 8, 16  # the second is Chinese, and ends a sentence whatever follows
MAY_OPEN_SENTENCE = 32
MAY_OPEN_MARKER = 64  # such as a bullet, or an item's number
CELL_RULE = 128  # stands between the cells of a table
HAS_LOWER_CASE, CAPITALS, LONG_CAPITALS = 256, 512, 1024  # the last implies the second
# "a", "iv" and "12" open a marker only before a sign or a digit. The bullet "o" needs neither.
NEEDS_MORE, CONTINUES_MARKER = 2048, 4096
ONE_SPACE = 8192

LONG_WORD = 5  # letters; a shorter word in capitals is likely to be an abbreviation
# The last two are the bullets of Word's symbol fonts.
BULLETS = "-*+>#•◦‣⁃∙·▪▫■□●○◆◇►▸➢➤→✓✔☐☑☒\uf0b7\uf0a7"

_NEWLINE = re.compile(r"\r*\n|[\r\v\f\x85\u2028\u2029]")
_MARKER_START = re.compile(
    rf"[{re.escape(BULLETS)}(\[]|\d{{1,3}}\b|(?:[A-Za-z]|[ivxIVX]{{2,4}})(?:[.)]|$)"
)
_SIGNS = {
    **dict.fromkeys(".?!", FULL_STOP),
    **dict.fromkeys("。？！", WIDE_STOP),
    **dict.fromkeys("|│•", CELL_RULE),
}


def _traits_of(word: str) -> int:
    if word == " ":
        return WHITESPACE | ONE_SPACE
    if word.isspace():
        n_breaks = word.count("\n")
        return WHITESPACE | (LINE_BREAK if n_breaks else 0) | (BLANK_LINE if n_breaks > 1 else 0)
    if len(word) > 4 and word.isalpha() and word.islower() and word.isascii():  # most new words
        return HAS_LOWER_CASE
    traits = _SIGNS.get(word, 0)
    if word[0] in ".)]-:、" or word[0].isdecimal():
        traits |= CONTINUES_MARKER
    if _MARKER_START.match(word):
        is_unfinished = word[0].isalnum() and word[-1].isalnum() and word != "o"
        traits |= MAY_OPEN_MARKER | (NEEDS_MORE if is_unfinished else 0)
    # "The", "mRNA" and "p53" can open a sentence; "coli", "5" and ")" do not.
    if word[0].isalpha() and not (word.islower() and word.isalpha()):
        traits |= MAY_OPEN_SENTENCE
    if word.isupper():
        is_long = len(word) >= LONG_WORD and word.isalpha()
        return traits | CAPITALS | (LONG_CAPITALS if is_long else 0)
    return traits if word == word.upper() else traits | HAS_LOWER_CASE


def traits_v1(words: list[str]) -> Int32s:
    """The traits of each word, under the first version of the text rules."""
    return np.array([*map(_traits_of, words)], np.int32)


def traits_v2(words: list[str]) -> Int32s:
    """In version 2 any line ending counts, and invisible tokens are hidden like whitespace."""
    return traits_v1(
        [_NEWLINE.sub("\n", w) if w.isspace() else " " if w == ZERO_WIDTH else w for w in words]
    )
