"""One spelling for words that Unicode can write in several ways."""

import re
import unicodedata

# Characters that take no room: the soft hyphen, zero-width spaces and joiners, direction marks,
# variation selectors, the byte-order mark and tags.
INVISIBLE = re.compile(
    "[\u00ad\u034f\u061c\u180b-\u180f\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
    "\U000e0000-\U000e0fff]"
)
ZERO_WIDTH = "\u200b"  # stands for a token of nothing but such characters
HYPHENS = "-\u2010\u2011\u2012\u2013\u2212\ufe63\uff0d"
APOSTROPHES = "'\u2018\u2019\u201a\u201b\u2032\u00b4\u02bc"
_TO_ASCII = str.maketrans(
    {
        **dict.fromkeys(HYPHENS + "\u2014\u2015", "-"),
        **dict.fromkeys(APOSTROPHES, "'"),
        **dict.fromkeys("\u201c\u201d\u201e\u201f\u00ab\u00bb", '"'),
    }
)


def normalize(text: str) -> str:
    """The NFKC form, with plain hyphens and quotes and with no invisible character.

    Saved models depend on this result, so it never changes.
    """
    if text.isascii():
        return text
    # NFKC turns an acute accent into a space and a mark, and a double prime into two primes.
    text = unicodedata.normalize("NFC", INVISIBLE.sub("", text)).translate(_TO_ASCII)
    return unicodedata.normalize("NFKC", text).translate(_TO_ASCII)


def normalize_token(word: str) -> str:
    """`normalize` for a token's text. The result is never empty."""
    return normalize(word) or ZERO_WIDTH


def trim_invisible(text: str, start: int, end: int) -> tuple[int, int]:
    """The range without the whitespace and invisible characters at its edges."""

    def is_blank(char: str) -> bool:
        return char.isspace() or (bool(INVISIBLE.match(char)) and not is_mark(char))

    while start < end - 1 and is_blank(text[start]):
        start += 1
    while start < end - 1 and is_blank(text[end - 1]):
        end -= 1
    return start, end


def is_mark(char: str) -> bool:
    """Whether the character combines with the one before, as an accent or a vowel sign does."""
    return unicodedata.category(char).startswith("M")


def display_width(word: str) -> int:
    """The columns that a word takes in a fixed-width font. A Chinese character takes two."""
    if word.isascii():
        return len(word)
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in word
        if char != ZERO_WIDTH and not is_mark(char)
    )
