"""Finds a vocabulary's terms in tokenized text."""

import numpy as np

from ....compiled.arrays import Scalar
from ....compiled.jit import inlined, kernel, subroutine
from ....crf.tags import AT_END, AT_START, Spans
from ....support.array_types import Bools, Bytes, Ids, Ints, Keys
from ....text.tokens import Tokens
from ...encoding.span_encoder import LONGEST_ENDING
from ...names import N_LEADING
from ..marks import N, pack_mark
from .keys import bit_of, term_key
from .spelling import BASE, CAPITALS, LOWER, MIXED, N_CASES, TITLE, Spelled, extended, spell
from .store import Store
from .table import Table, look_up

# How far a match can be trusted. It is doubtful if only one of the text and the term is a symbol.
KINDS = ("", "a symbol", "doubtful")
ORDINARY, SYMBOL, DOUBTFUL = range(len(KINDS))
_N_KINDS = len(KINDS)

_LONGEST_MATCH = 60  # positions
_HASH, _POWER, _SIZE, _CASE, _ROLE, _READING = range(6)  # the columns of `token_rows`
_PLAIN, _LITTLE_WORD, _STOP = range(3)


def pack_match(of_class: N, kind: N | int) -> N:
    """The label of a match's mark."""
    return _N_KINDS * of_class + kind


def unpack_match(label: N) -> tuple[N, N]:
    """The class and the kind."""
    return label // _N_KINDS, label % _N_KINDS


_pack_mark, _unpack_match = inlined(pack_mark), inlined(unpack_match)


def codes_of(readings: Bools, ranking: Ints) -> Ids:
    """What each reading means in each case of the text, shape (n_rows, N_CASES, 1 + N_LEADING).

    A code is 1 + `pack_match`, or 0 for no match. Column 0 has the best of all classes, by the
    case and then by `ranking`. Each other column is for one of the leading classes.
    """
    ordinary, capitals = readings[:, ranking, 0], readings[:, ranking, 1]
    codes = np.zeros((len(readings), N_CASES, 1 + N_LEADING), np.uint32)
    for case in range(N_CASES):
        is_symbol = capitals & (case in (CAPITALS, MIXED))
        agrees = is_symbol | (ordinary & (case != CAPITALS))
        kinds = np.where(agrees, np.where(is_symbol, SYMBOL, ORDINARY), DOUBTFUL)
        by_class = np.where(ordinary | capitals, 1 + pack_match(ranking, kinds), 0)
        best = np.where(agrees.any(axis=1), agrees.argmax(axis=1), (by_class > 0).argmax(axis=1))
        codes[:, case, 0] = by_class[np.arange(len(best)), best]
        codes[:, case, 1 : 1 + len(ranking)] = by_class[:, :N_LEADING]
    return codes


def token_rows(store: Store, words: list[str], spelled: Spelled) -> Keys:
    """What matching needs to know of each word type."""
    rows = np.empty((len(words), _READING + 1), np.uint64)
    _hash_tokens(spelled, store.terms, store.openings, rows)
    rows[:, _ROLE] = [*map(_role, words)]
    return rows


def _role(word: str) -> int:
    if len(word) > 2:
        return _PLAIN
    if word in ",.;:!?。":
        return _STOP
    return _LITTLE_WORD if word.isascii() and word.isalpha() and word[-1].islower() else _PLAIN


def find_matches(
    store: Store, codes: Ids, rows: Keys, tokens: Tokens, marks: Keys, endings: Keys
) -> None:
    """From left to right, find the longest terms of any class and of each leading class.

    It fills `marks`, (1 + N_LEADING, n_positions), and `endings`, (n_positions,), which are zeros.
    """
    # Not the sequences' ends: those depend on the tokenizer, and in training on the gold.
    bounds, scratch = tokens.doc_bounds, np.zeros((3, len(marks)), np.int64)
    _match(
        store.terms, store.openings, codes, rows, tokens.type_ids, bounds, scratch, marks, endings
    )


def classes_listing(store: Store, tokens: Tokens, spans: Spans) -> Bools:
    """Whether each span is a term of each class, in any case, shape (n_spans, n_classes)."""
    words, keys = tokens.types.words, np.empty(len(spans.starts), np.uint64)
    rows = token_rows(store, words, spell(words))
    _hash_spans(rows, tokens.type_ids, spans.starts, spans.ends, keys)
    return store.readings[store.terms.find(keys)].sum(axis=2) > 0


@subroutine
def _reading(terms: Table, openings: Bytes, hashed: Scalar) -> Scalar:
    """0 if no term opens with the text of this hash, and otherwise 1 + its row in `readings`."""
    key = term_key(hashed)
    byte, mask = bit_of(key, len(openings))
    if openings[byte] & mask:
        return 1 + look_up(terms, key)
    return 0


@kernel
def _hash_tokens(spelled: Spelled, terms: Table, openings: Bytes, rows: Keys) -> None:
    for i in range(len(rows)):
        start, end = spelled.edges[spelled.bounds[i]], spelled.edges[spelled.bounds[i + 1]]
        power = np.uint64(1)
        for _ in range(start, end):
            power *= BASE
        rows[i, _HASH], rows[i, _POWER] = extended(np.uint64(0), spelled.chars, start, end), power
        rows[i, _SIZE], rows[i, _CASE] = end - start, spelled.cases[i]
        rows[i, _READING] = _reading(terms, openings, rows[i, _HASH]) if end > start else 0


@kernel
def _hash_spans(rows: Keys, type_ids: Ids, starts: Ints, ends: Ints, keys: Keys) -> None:
    for i in range(len(keys)):
        hashed = np.uint64(0)
        for at in range(starts[i], ends[i]):
            hashed = hashed * rows[type_ids[at], _POWER] + rows[type_ids[at], _HASH]
        keys[i] = term_key(hashed)


@kernel
def _match(
    terms: Table,
    openings: Bytes,
    codes: Ids,
    rows: Keys,
    type_ids: Ids,
    bounds: Ints,
    scratch: Ints,
    marks: Keys,
    endings: Keys,
) -> None:
    free_from, ends, best = scratch[0], scratch[1], scratch[2]  # for each column
    for doc in range(len(bounds) - 1):
        for start in range(bounds[doc], bounds[doc + 1]):
            first = rows[type_ids[start]]
            if not first[_READING]:
                continue
            hashed, case, last, has_match = np.uint64(0), np.int64(first[_CASE]), first, False
            for at in range(start, min(start + _LONGEST_MATCH, bounds[doc + 1])):
                token = rows[type_ids[at]]
                if not token[_SIZE]:
                    # A stop is part of a term only as in "E. coli" and "1,25-dihydroxy".
                    if token[_ROLE] == _STOP and last[_SIZE] > 2:
                        break
                    continue
                hashed, last = hashed * token[_POWER] + token[_HASH], token
                reading = np.int64(first[_READING]) - 1
                if at > start:
                    reading = _reading(terms, openings, hashed) - 1
                if reading < 0:
                    break
                if at > start and token[_CASE] != LOWER:
                    case = np.int64(MIXED)
                # "a trial" is not "atrial", and "as a" is not "ASA".
                is_prose = at > start and case <= TITLE
                is_little = first[_ROLE] == _LITTLE_WORD or token[_ROLE] == _LITTLE_WORD
                if not reading or (is_prose and is_little and at == start + 1):
                    continue
                for column in range(len(ends)):
                    code = np.int64(codes[reading, case, column])
                    if not code:
                        continue
                    of_class, kind = _unpack_match(code - 1)
                    agrees = kind != DOUBTFUL
                    if agrees or not is_prose:
                        ends[column], best[column], has_match = at + 1, code, True
                        if column == 0 and agrees and at - start < LONGEST_ENDING:
                            endings[at] |= np.uint64(1 + of_class) << np.uint64(8 * (at - start))
            if not has_match:
                continue
            for column in range(len(ends)):
                end = ends[column]
                if end > start >= free_from[column]:
                    for at in range(start, end):
                        place = (AT_START if at == start else 0) | (AT_END if at == end - 1 else 0)
                        marks[column, at] = _pack_mark(best[column] - 1, place)
                    free_from[column] = end
                ends[column] = 0
