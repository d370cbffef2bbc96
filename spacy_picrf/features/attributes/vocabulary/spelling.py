"""One plain spelling for the many ways in which people write a term.

It has no case, accent, punctuation, plural or possessive. Greek letters are their Latin initials,
Roman numerals are digits, and British and American spellings agree. It need not be a real word:
"Tumours" is "tumor", but "NF-κB" is "nfkb". Saved models depend on it, so it never changes.
"""

import unicodedata
from typing import NamedTuple

import numpy as np

from ....compiled.arrays import Scalar
from ....compiled.hashing import SCRAMBLE
from ....compiled.jit import kernel, subroutine
from ....support.array_types import Bools, Bytes, Ints
from ....text.unicode import INVISIBLE

# How a text is written. CAPITALS is for up to five letters and no digit, as in "WAS" or "ALL".
LOWER, TITLE, CAPITALS, MIXED = range(4)
N_CASES = 4
BASE = SCRAMBLE  # of the polynomial hash in `extended`

_GREEK = dict(zip("αβγδεκ", "abgdek", strict=True))
_GREEK_NAMES = np.frombuffer(b"alpha beta gamma delta epsilon kappa ", np.uint8)
_A, _E, _F, _G, _H, _I, _K, _O, _P, _R, _S, _U, _V, _Y, _Z = b"aefghikoprsuvyz"
_END, _SPACE, _COMMA, _HYPHEN, _ZERO = b"\n ,-0"
_TO_LOWER = 32


class _Simplified(dict[int, str]):
    """A table for str.translate that fills itself. It leaves ASCII and lower-case letters."""

    def __missing__(self, code: int) -> str:
        self[code] = "".join(map(_simplify, unicodedata.normalize("NFKD", chr(code))))
        return self[code]


def _simplify(char: str) -> str:
    if char.isascii():
        return char
    if unicodedata.combining(char) or INVISIBLE.match(char):
        return ""
    if not char.isalnum():
        return "-" if unicodedata.category(char) == "Pd" else " "
    if unicodedata.east_asian_width(char) == "W":  # a Chinese character is a word
        return f" {char} "
    char = char.casefold()
    if name := unicodedata.name(char[0], "").partition("GREEK SMALL LETTER ")[2]:
        return _GREEK.get(char) or name.split()[-1].lower().replace("lamda", "lambda")
    return char


_SIMPLIFIED = _Simplified()


class Spelled(NamedTuple):
    """Texts in the plain spelling, cut into words much as `Tokenizer.v2` would."""

    chars: Bytes
    edges: Ints  # (n_words + 1,): word i is chars[edges[i] : edges[i + 1]]
    after_comma: Bools  # (n_words,): whether a comma and a space come before it
    bounds: Ints  # (n_texts + 1,): each text's first word
    cases: Bytes  # (n_texts,)


def spell(texts: list[str]) -> Spelled:
    simple = [text if text.isascii() else text.translate(_SIMPLIFIED) for text in texts]
    joined = "\n".join([*simple, ""])
    if joined.count("\n") > len(texts):
        joined = "".join(text.replace("\n", " ") + "\n" for text in simple)
    raw = np.frombuffer(bytearray(joined.encode()), np.uint8)
    most_words = len(raw) // 2 + 1
    out = Spelled(
        np.empty(len(raw), np.uint8),
        np.zeros(most_words + 1, np.int64),
        np.zeros(most_words, bool),
        np.zeros(len(texts) + 1, np.int64),
        np.zeros(len(texts), np.uint8),
    )
    n_words = _spell(raw, _GREEK_NAMES, out)
    return out._replace(edges=out.edges[: n_words + 1], after_comma=out.after_comma[:n_words])


@subroutine
def is_digit(char: Scalar) -> bool:
    return (char >= _ZERO) & (char < _ZERO + 10)


@subroutine
def _is_upper(char: Scalar) -> bool:
    return (char >= _A - _TO_LOWER) & (char <= _Z - _TO_LOWER)


@subroutine
def _is_letter(char: Scalar) -> bool:
    return _is_upper(char) | ((char >= _A) & (char <= _Z)) | (char > 127)


@subroutine
def extended(key: Scalar, chars: Bytes, start: Scalar, end: Scalar) -> Scalar:
    """The hash of a text with these characters added: hash(ab) = hash(a) * BASE^len(b) + hash(b).

    So a term has one hash however it is cut into tokens.
    """
    for at in range(start, end):
        key = key * BASE + np.uint64(chars[at])
    return key


@subroutine
def _roman_value(chars: Bytes, start: int, end: int) -> int:
    """The value of a numeral from i to viii, or 0."""
    if end - start == 2 and chars[start] == _I and chars[start + 1] == _V:
        return 4
    five = 1 if chars[start] == _V else 0
    for at in range(start + five, end):
        if chars[at] != _I:
            return 0
    ones = end - start - five
    return 5 * five + ones if ones <= 3 else 0


@subroutine
def _with_greek_initials(chars: Bytes, start: int, end: int, names: Bytes) -> int:
    """Shorten each Greek letter's name in place, and return the new end."""
    at, n = start, start
    while at < end:
        char, step = chars[at], 1
        if end - at >= 4 and (char <= _G or char == _K):  # as all the names begin
            size = 0  # the letters of this name that match so far, or -1 after a mismatch
            for letter in names:
                if letter == _SPACE:
                    step, size = max(step, size), 0
                elif size >= 0 and at + size < end and chars[at + size] == letter:
                    size += 1
                else:
                    size = -1
        chars[n] = char
        at, n = at + step, n + 1
    return n


@subroutine
def _stemmed(chars: Bytes, start: int, end: int, is_symbol: bool) -> int:
    """Drop a word's plural and its British spellings in place, and return the new end."""
    size = end - start
    if size == 1 and chars[start] == _S and not is_symbol:  # a possessive
        return start
    if size < 4 or (is_symbol and size <= 5):
        return end
    before = chars[end - 2]
    stays = (before == _S) | (before == _U) | (before == _I)
    if chars[end - 1] == _S and not stays and (size > 4 or ((before != _A) & (before != _O))):
        end -= 1
    if end - start < 5:
        return end
    if chars[end - 1] == _E and chars[end - 2] == _R and chars[end - 3] != _U:  # fibre
        chars[end - 2], chars[end - 1] = _E, _R
    elif chars[end - 1] == _E:  # what is left of -es and -ies
        end -= 1
    elif chars[end - 1] == _Y:
        chars[end - 1] = _I
    n = start
    for at in range(start, end):
        char, following = chars[at], chars[at + 1] if at + 1 < end else _SPACE
        if following == _E and ((char == _A) | (char == _O)):  # anaemia, oedema
            continue
        if char == _U and following == _R and at > start + 2 and chars[n - 1] == _O:  # tumour
            continue
        if char == _H and n > start and chars[n - 1] == _P:  # sulphate
            n, char = n - 1, _F
        chars[n] = _S if char == _Z else char
        n += 1
    return n


@subroutine
def _plain_letters(chars: Bytes, start: int, end: int, is_symbol: bool, greek_names: Bytes) -> int:
    """Respell a run of lower-case letters in place, and return its new end."""
    value = _roman_value(chars, start, end)
    if value:
        chars[start] = _ZERO + value
        return start + 1
    return _stemmed(chars, start, _with_greek_initials(chars, start, end, greek_names), is_symbol)


@subroutine
def _case_of(raw: Bytes, start: int, end: int) -> int:
    n_letters, n_upper, n_digits = 0, 0, 0
    for at in range(start, end):
        n_letters += _is_letter(raw[at])
        n_upper += _is_upper(raw[at])
        n_digits += is_digit(raw[at])
    if n_digits == 0 and n_upper == n_letters and n_letters <= 5:
        return CAPITALS
    if n_digits or n_upper > (1 if _is_upper(raw[start]) else 0):
        return MIXED
    return TITLE if n_upper else LOWER


@kernel
def _spell(raw: Bytes, greek_names: Bytes, out: Spelled) -> int:
    """Fill `out` from texts that each end with a line break. Returns the number of words."""
    chars, n, n_letters, n_words, text, text_start = out.chars, 0, 0, 0, 0, 0
    for at in range(len(raw)):
        char = raw[at]
        if _is_letter(char):
            chars[n] = char + (_TO_LOWER if _is_upper(char) else 0)
            n, n_letters = n + 1, n_letters + 1
            continue
        if n_letters:
            n = _plain_letters(chars, n - n_letters, n, _is_upper(raw[at - 1]), greek_names)
            n_letters = 0
        if is_digit(char):
            chars[n] = char
            n += 1
        elif n > out.edges[n_words] and not (char == _HYPHEN and is_digit(raw[at + 1])):
            n_words += 1
            out.edges[n_words] = n
        if char == _COMMA and raw[at + 1] == _SPACE:
            out.after_comma[n_words] = True
        if char == _END:
            out.after_comma[n_words] = False
            out.cases[text], out.bounds[text + 1] = _case_of(raw, text_start, at), n_words
            text, text_start = text + 1, at + 1
    return n_words
