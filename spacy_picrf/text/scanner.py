"""The rules of `Tokenizer.v2`, compiled.

Each character has a class, and the tokens follow from the classes in one pass from left to right.
A word is a run of letters and digits. It keeps a hyphen before a digit ("IL-2"), a full stop
between digits ("0.5"), and the hyphen that opens "-dependent" in the middle of a line: splitting
those too cost a point of F1 on JNLPBA's dev data. Any other character is a token by itself.

The scan skips combining marks and invisible characters, so they never move a boundary. What lies
between two tokens is a token too, less one space, which a Doc holds as a flag.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from spacy.strings import hash_string  # type: ignore[attr-defined]
from spacy.symbols import IDS as SYMBOLS

from ..compiled.arrays import Scalar, code_points, starts_of
from ..compiled.jit import inlined, kernel, subroutine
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


def _symbol_table() -> Keys:
    """The words whose id in spaCy is a symbol's number: hash and number, by open addressing."""
    table = np.zeros((1 << 12, 2), np.uint64)
    for word, number in SYMBOLS.items():
        slot = (key := hash_string(word)) % len(table)
        while table[slot, 0]:
            slot = (slot + 1) % len(table)
        table[slot] = np.array([key, number], np.uint64)
    return table


_SYMBOLS = _symbol_table()
# The rows of a scan. The first three have a column for each token, the others for each new word.
_ID, _HAS_SPACE, _END, _NEW_TOKEN, _NEW_START, _NEW_END, _NEW_ID, _N_ROWS = range(8)
_MURMUR = np.uint64(0xC6A4A7935BD1E995)


class Scan(NamedTuple):
    """The tokens of some texts. With their spaces they make up the whole of each."""

    doc_starts: Ints  # (n_texts + 1,): each text's first token
    ids: Keys  # (n_tokens,), as are the rest: spaCy's id of the word
    ends: Ints  # in its text
    spaces: Bools  # whether one space follows


def scan(texts: Sequence[str]) -> Scan:
    chars = code_points("".join(texts))
    doc_starts, rows = starts_of([*map(len, texts)]), np.empty((_END + 1, len(chars)), np.uint64)
    while (n := _scan_texts(chars, _CLASSES, _SYMBOLS, doc_starts, rows)) < 0:
        _classify(chars)
    return Scan(doc_starts, rows[_ID, :n], rows[_END, :n].view(np.int64), rows[_HAS_SPACE, :n] > 0)


def scan_for_doc(text: str, known: Keys) -> tuple[list[int | str], list[int], Keys | None]:
    """A text's words and spaces, and any ids that are not `known`. A known word is given by id.

    `known` is a cache with one place for each id: its remainder by the length, a power of two.
    """
    chars = code_points(text)
    rows = np.empty((_N_ROWS, len(chars)), np.uint64)
    while (counts := _scan_text(chars, _CLASSES, _SYMBOLS, known, rows))[0] < 0:
        _classify(chars)
    n, n_new = counts
    words, spaces = rows[_ID : _HAS_SPACE + 1, :n].tolist()
    if not n_new:
        return words, spaces, None
    for token, start, end in rows[_NEW_TOKEN : _NEW_END + 1, :n_new].T.tolist():
        words[token] = text[start:end]
    return words, spaces, rows[_NEW_ID, :n_new]


@kernel
def remember(ids: Keys, known: Keys) -> None:
    for i in range(len(ids)):
        known[ids[i] & np.uint64(len(known) - 1)] = ids[i]


def _classify(chars: Ids) -> None:
    for code in np.unique(chars[_CLASSES[chars] == _UNKNOWN]).tolist():
        _CLASSES[code] = _class_of(chr(code))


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
def _utf8(code: Scalar) -> tuple[Scalar, Scalar]:
    """A character's bytes, with the first lowest, and how many they are."""
    if code < 0x80:
        return code, np.uint64(1)
    size = np.uint64(2 + (code >= 0x800) + (code >= 0x10000))
    encoded = np.uint64(0)
    for _ in range(size - np.uint64(1)):
        encoded = encoded << np.uint64(8) | np.uint64(0x80) | code & np.uint64(0x3F)
        code >>= np.uint64(6)
    lead = (np.uint64(0xF00) >> size) & np.uint64(0xF0)  # The first byte opens with `size` ones.
    return encoded << np.uint64(8) | lead | code, size


@subroutine
def _word_id(chars: Ids, start: int, end: int, symbols: Keys) -> Scalar:
    """spaCy's id of a word: MurmurHash64A of its UTF-8 with seed 1, unless it is a symbol."""
    eight, shift, n_bytes = np.uint64(8), np.uint64(47), np.uint64(0)
    word = chars[start:end]
    for at in range(len(word)):
        n_bytes += _utf8(np.uint64(word[at]))[1]
    key = np.uint64(1) ^ (n_bytes * _MURMUR)
    block = filled = np.uint64(0)
    for at in range(len(word)):
        encoded, size = _utf8(np.uint64(word[at]))
        block |= encoded << (eight * filled)
        filled += size
        if filled >= eight:
            block *= _MURMUR
            key = (key ^ ((block ^ (block >> shift)) * _MURMUR)) * _MURMUR
            filled -= eight
            block = encoded >> (eight * (size - filled))
    if filled:
        key = (key ^ block) * _MURMUR
    key = (key ^ (key >> shift)) * _MURMUR
    key ^= key >> shift
    last = np.uint64(len(symbols) - 1)
    slot = key & last
    while symbols[slot, 0]:
        if symbols[slot, 0] == key:
            return symbols[slot, 1]
        slot = (slot + np.uint64(1)) & last
    return key


@subroutine
def _are_classified(chars: Ids, classes: Bytes) -> bool:
    n_unknown = 0
    for at in range(len(chars)):
        n_unknown += classes[chars[at]] == _UNKNOWN
    return n_unknown == 0


@kernel
def _scan_texts(chars: Ids, classes: Bytes, symbols: Keys, starts: Ints, rows: Keys) -> int:
    """Returns the number of tokens, or -1 if some character has no class yet.

    `starts` comes with each text's first character, and leaves with its first token.
    """
    if not _are_classified(chars, classes):
        return -1
    n: Scalar = np.int64(0)
    for i in range(len(starts) - 1):
        text, starts[i] = chars[starts[i] : starts[i + 1]], n
        n = _scan(text, classes, symbols, rows, n)
    starts[-1] = n
    return n


@kernel
def _scan_text(
    chars: Ids, classes: Bytes, symbols: Keys, known: Keys, rows: Keys
) -> tuple[int, int]:
    """As `_scan_texts`, for one. Also lists and counts the tokens that are not `known`."""
    if not _are_classified(chars, classes):
        return -1, 0
    n, n_new = _scan(chars, classes, symbols, rows, np.int64(0)), 0
    start = np.uint64(0)
    for i in range(n):
        key, end = rows[_ID, i], rows[_END, i]
        if known[key & np.uint64(len(known) - 1)] != key:
            rows[_NEW_TOKEN, n_new], rows[_NEW_ID, n_new] = i, key
            rows[_NEW_START, n_new], rows[_NEW_END, n_new] = start, end
            n_new += 1
        start = end + rows[_HAS_SPACE, i]
    return n, n_new


@subroutine
def _scan(chars: Ids, classes: Bytes, symbols: Keys, rows: Keys, n: int) -> int:
    """Add each token's id, space and end to the `n` that `rows` has. Returns their new number."""
    keys, spaces, ends = rows[_ID], rows[_HAS_SPACE], rows[_END]
    at = covered = 0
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
            keys[n], spaces[n], ends[n] = _word_id(chars, covered, start, symbols), False, start
            n += 1
        has_space = end < len(chars) and chars[end] == ord(" ")
        keys[n], spaces[n], ends[n] = _word_id(chars, start, end, symbols), has_space, end
        n, covered, n_spaces = n + 1, end + has_space, 0
    if covered < len(chars):
        keys[n], spaces[n], ends[n] = (
            _word_id(chars, covered, len(chars), symbols),
            False,
            len(chars),
        )
        n += 1
    return n
