"""The rules of `Tokenizer.v2`, compiled.

Each character has a class, and the tokens follow from the classes in one pass from left to right.
A word is a run of letters and digits. It keeps a hyphen before a digit ("IL-2"), a full stop
between digits ("0.5"), and the hyphen that opens "-dependent" in the middle of a line: splitting
those too cost a point of F1 on JNLPBA's dev data. Any other character is a token by itself.

The scan skips combining marks and invisible characters, so they never move a boundary. What lies
between two tokens is a token too, less one space, which a Doc holds as a flag.
"""

import sys
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Scalar, code_points
from ..compiled.hashing import with_chars
from ..compiled.jit import inlined, kernel
from ..support.array_types import Bools, Bytes, Ids, Ints, Keys
from .unicode import APOSTROPHES, HYPHENS, INVISIBLE, is_mark

_UNKNOWN, _LETTER, _DIGIT, _HYPHEN, _STOP, _SYMBOL, _SPACE, _BLANK, _MARK, _INVISIBLE = range(10)


def _class_of(char: str) -> int:
    if char in " .":
        return _SPACE if char == " " else _STOP
    if char.isspace():
        return _BLANK
    if is_mark(char):
        return _MARK
    if INVISIBLE.match(char):
        return _INVISIBLE
    if char.isalnum() and char not in APOSTROPHES:
        return _DIGIT if char.isdecimal() else _LETTER
    return _HYPHEN if char in HYPHENS else _SYMBOL


# By code point. A character beyond ASCII is entered when it is first met.
_CLASSES = np.zeros(sys.maxunicode + 1, np.uint8)
_CLASSES[:128] = [_class_of(chr(code)) for code in range(128)]


class Scan(NamedTuple):
    """A text's tokens. Each array has the shape (n_tokens,)."""

    keys: Keys  # a hash of the token's characters
    spaces: Bools  # whether one space follows
    ends: Ints


def scan(text: str) -> Scan:
    """The tokens of a text, which with their spaces make up the whole of it."""
    chars = code_points(text)
    n = len(chars)
    keys, spaces, ends = np.empty(n, np.uint64), np.empty(n, bool), np.empty(n, np.int64)
    while (n := _scan(chars, _CLASSES, keys, spaces, ends)) < 0:
        for code in np.unique(chars[_CLASSES[chars] == _UNKNOWN]).tolist():
            _CLASSES[code] = _class_of(chr(code))
    return Scan(keys[:n], spaces[:n], ends[:n])


@inlined
def _next_base(chars: Ids, classes: Bytes, at: int) -> tuple[int, int, Scalar]:
    """From just after a character: the end of its marks, the next character, and its class."""
    end, kind = at, np.int64(_BLANK)
    while at < len(chars):
        kind = np.int64(classes[chars[at]])
        if kind < _MARK:
            break
        at += 1
        end, kind = at if kind == _MARK else end, np.int64(_BLANK)
    return end, at, kind


@inlined
def _hash(chars: Ids, start: int, end: int) -> Scalar:
    return with_chars(np.uint64(end - start) * np.uint64(0xBF58476D1CE4E5B9), chars, start, end)


@kernel
def _scan(chars: Ids, classes: Bytes, keys: Keys, spaces: Bools, ends: Ints) -> int:
    """Returns the number of tokens, or -1 if some character has no class yet."""
    for char in chars:
        if classes[char] == _UNKNOWN:
            return -1
    n = at = covered = 0
    n_spaces = 2  # since the last token; any other whitespace, or the text's start, counts as 2
    while at < len(chars):
        kind = np.int64(classes[chars[at]])
        if kind in (_SPACE, _BLANK, _INVISIBLE):
            n_spaces += 1 if kind == _SPACE else 2 if kind == _BLANK else 0
            at += 1
            continue
        # A token starts here. A mark with no character before it is a symbol.
        start = at
        while kind <= _DIGIT and at + 1 < len(chars) and classes[chars[at + 1]] <= _DIGIT:
            at += 1  # most of any word
            kind = np.int64(classes[chars[at]])
        end, at, following = _next_base(chars, classes, at + 1)
        opens_word = following == _DIGIT or (following == _LETTER and n_spaces == 1)
        if kind <= _DIGIT or (kind == _HYPHEN and opens_word):
            while following <= _STOP:
                next_end, next_at, after = _next_base(chars, classes, at + 1)
                is_inner = after == _DIGIT and (following == _HYPHEN or kind == _DIGIT)
                if following > _DIGIT and not is_inner:
                    break
                end, at, kind, following = next_end, next_at, following, after
        if covered < start:
            keys[n], spaces[n], ends[n] = _hash(chars, covered, start), False, start
            n += 1
        has_space = end < len(chars) and chars[end] == ord(" ")
        keys[n], spaces[n], ends[n] = _hash(chars, start, end), has_space, end
        n, covered, n_spaces = n + 1, end + has_space, 0
    if covered < len(chars):
        keys[n], spaces[n], ends[n] = _hash(chars, covered, len(chars)), False, len(chars)
        n += 1
    return n
