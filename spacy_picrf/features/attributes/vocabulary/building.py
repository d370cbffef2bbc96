"""Turns a stream of terms into a `Store`, a chunk at a time."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from ....compiled.arrays import ranges
from ....compiled.hashing import hash_pairs
from ....compiled.jit import inlined, kernel
from ....support.array_types import Bools, Bytes, Doubles, Floats, Ints, Keys
from .guesser import Examples
from .keys import bit_of, term_key, word_keys
from .spelling import CAPITALS, Spelled, extended, is_digit, spell
from .store import COUNT_STEPS, MAX_CLASSES, SHARE_STEPS, Store, pack_profile
from .table import MAX_VALUE, Table

_CHUNK = 50_000  # terms
# An occurrence is a key with its class in the lowest bits, which no `Table` looks at.
_CLASS_BITS = np.uint64(MAX_VALUE)
# The entries of both tables together, for each term. This bounds the size of the model.
_ENTRIES_PER_TERM, _SPARE_ENTRIES = 2.5, 100_000
_FREE_CUTS = 5  # characters; so "NF-kB" finds "NFKB", and "anti-viral" finds "antiviral"
_WORD_PRIORITY = 16  # over pairs, where not all profiles fit
_pack_profile = inlined(pack_profile)


class Builder:
    """Call `add` for each file, and then `finish`."""

    def __init__(self) -> None:
        self.classes: list[str] = []
        self._sizes = np.zeros(MAX_CLASSES, np.int64)
        self._terms: list[Keys] = []
        self._openings: list[Keys] = []
        self._words: list[Keys] = []
        self._pairs: list[Keys] = []
        self._examples = Examples()

    def add(self, terms: Iterable[tuple[str, str]], title: str, most_classes: int) -> range:
        """Take in one file's terms. Returns the numbers of its classes.

        Classes beyond `most_classes` count as one.
        """
        first, pending, numbers = len(self.classes), iter(terms), dict[str, int]()
        while chunk := list(islice(pending, _CHUNK)):
            names = [name for _, name in chunk]
            for name in dict.fromkeys(names):
                if name not in numbers and len(numbers) < most_classes:
                    numbers[name] = len(self.classes)
                    self.classes.append(f"{name} in {title}" if name else title)
                elif name not in numbers:
                    numbers[name] = len(self.classes) - 1
                    self.classes[-1] = f"the further classes of {title}"
            classes = np.fromiter(map(numbers.__getitem__, names), np.uint8, len(names))
            self._add_chunk(spell([term for term, _ in chunk]), classes)
        return range(first, len(self.classes))

    def finish(self) -> Store:
        n_terms = int(self._sizes.sum())
        terms, readings = _term_table(_sorted(self._terms), len(self.classes))
        openings = np.zeros(n_terms + 1024, np.uint8)
        while self._openings:
            _set_bits(self._openings.pop(), openings)
        room = int(_ENTRIES_PER_TERM * n_terms) + _SPARE_ENTRIES - len(terms.entries)
        profiles = self._profile_table(room)
        return Store(self.classes, terms, readings, openings, profiles, self._examples.learn())

    def _add_chunk(self, spelled: Spelled, classes: Bytes) -> None:
        self._sizes += np.bincount(classes, minlength=MAX_CLASSES)
        terms, heads = np.zeros((2, len(classes)), np.uint64), np.empty(len(classes), np.int64)
        openings = np.empty(2 * len(spelled.chars), np.uint64)
        self._openings.append(openings[: _hash_terms(spelled, terms, heads, openings)].copy())
        # A *member* of a reading is a class and a case: an index into its flattened row.
        members = 2 * classes.astype(np.uint64)
        members[spelled.cases == CAPITALS] += np.uint64(1)
        self._terms += [_occurrences(keys, members) for keys in terms]

        keys, of_words = word_keys(spelled), np.repeat(classes, np.diff(spelled.bounds))
        heads = heads[heads >= 0]
        self._words += [
            _occurrences(keys.word, of_words),
            _occurrences(keys.head[heads], of_words[heads]),
            _occurrences(keys.numbered, of_words),
        ]
        self._pairs.append(_occurrences(keys.pair, of_words))
        self._examples.add(spelled, keys.word, of_words)

    def _profile_table(self, room: int) -> Table:
        # A large class would otherwise own every common word.
        weights = 1 / np.sqrt(self._sizes + 1000)
        profiles, priorities = [], []
        for parts, priority in ((self._words, _WORD_PRIORITY), (self._pairs, 1)):
            occurrences = _sorted(parts)
            evidence = np.empty(len(occurrences), np.float32)
            n = _summarise(occurrences, weights, evidence)
            profiles.append(occurrences[:n])
            priorities.append(priority * evidence[:n])
        kept = np.concatenate(profiles)
        if len(kept) > room:
            kept = kept[np.argsort(-np.concatenate(priorities), kind="stable")[:room]]
        kept.sort()
        return Table.of(kept, kept & _CLASS_BITS)


def _occurrences(keys: Keys, classes: Bytes | Keys) -> Keys:
    return (keys & ~_CLASS_BITS | classes)[keys != 0]


def _sorted(parts: list[Keys]) -> Keys:
    """The parts as one sorted array. The list is emptied, to free their memory."""
    whole = np.concatenate(parts)
    parts.clear()
    whole.sort()
    return whole


def _is_first(keys: Keys) -> Bools:
    return np.append(True, keys[1:] != keys[:-1])[: len(keys)]


def _term_table(occurrences: Keys, n_classes: int) -> tuple[Table, Bools]:
    """The terms, and the `readings` that their values stand for."""
    occurrences = occurrences[_is_first(occurrences)]
    keys, members = occurrences & ~_CLASS_BITS, (occurrences & _CLASS_BITS).astype(np.int64)
    starts = np.flatnonzero(_is_first(keys))
    ends = np.append(starts[1:], len(keys))

    # Rows 1 to 2 * n_classes have one member each. The commonest sets of several come next, and
    # a term whose set finds no room keeps its first member.
    n_members = 2 * n_classes
    rows, several = 1 + members[starts], np.flatnonzero(ends[: len(starts)] - starts > 1)
    places, owners = ranges(starts[several], ends[several])
    signatures = np.zeros(len(several), np.uint64)
    np.add.at(signatures, owners, hash_pairs(members[places] + 1, np.ones_like(places)))
    _, sets, counts = np.unique(signatures, return_inverse=True, return_counts=True)
    set_rows = 1 + n_members + np.argsort(np.argsort(-counts, kind="stable"))[sets]
    fits = set_rows <= MAX_VALUE
    rows[several[fits]] = set_rows[fits]

    readings = np.eye(min(1 + n_members + len(counts), 1 + MAX_VALUE), n_members, -1, bool)
    readings[set_rows[owners[fits[owners]]], members[places[fits[owners]]]] = True
    return Table.of(keys[starts], rows), readings.reshape(-1, n_classes, 2)


@kernel
def _hash_terms(spelled: Spelled, terms: Keys, heads: Ints, openings: Keys) -> int:
    """Each term's keys as written and uninverted, and its head word. Returns len(openings).

    "Leukemia, Myeloid, Acute" is uninverted as "Acute Myeloid Leukemia".
    """
    chars, edges, n = spelled.chars, spelled.edges, 0
    for term in range(len(heads)):
        first, stop = spelled.bounds[term], spelled.bounds[term + 1]
        if first == stop:
            heads[term] = -1
            continue
        comma = first + 1
        while comma < stop and not spelled.after_comma[comma]:
            comma += 1
        heads[term] = comma - 1
        for inverts in range(2 if comma < stop else 1):
            hashed, size, end = np.uint64(0), 0, stop
            while end > first:
                start = end - 1 if inverts else first
                while start > first and not spelled.after_comma[start]:
                    start -= 1
                for word in range(start, end):
                    for at in range(edges[word], edges[word + 1]):
                        hashed = extended(hashed, chars, at, at + 1)
                        size += 1
                        # A text may also cut a word: near the term's start, or before a digit.
                        may_cut = size <= _FREE_CUTS or at + 1 == edges[word + 1]
                        if may_cut or (is_digit(chars[at + 1]) and not is_digit(chars[at])):
                            openings[n] = term_key(hashed)
                            n += 1
                end = start
            terms[inverts, term] = term_key(hashed)
    return n


@kernel
def _set_bits(keys: Keys, bits: Bytes) -> None:
    for key in keys:
        byte, mask = bit_of(key, len(bits))
        bits[byte] |= mask


@kernel
def _summarise(occurrences: Keys, weights: Doubles, evidence: Floats) -> int:
    """Replace the sorted occurrences by each key with its profile, and return how many there are.

    `evidence` gets the weighted count of each key's commonest class.
    """
    at, n = 0, 0
    while at < len(occurrences):
        key = occurrences[at] & ~_CLASS_BITS
        best, best_count, most, total = np.int64(0), 0, 0.0, 0.0
        while at < len(occurrences) and occurrences[at] & ~_CLASS_BITS == key:
            start, of_class = at, np.int64(occurrences[at] & _CLASS_BITS)
            while at < len(occurrences) and occurrences[at] == occurrences[start]:
                at += 1
            weight = (at - start) * weights[of_class]
            total += weight
            if weight > most:
                best, best_count, most = of_class, at - start, weight
        share, count = 0, 0
        for step in range(len(COUNT_STEPS)):
            if most >= SHARE_STEPS[step] * total:
                share = step + 1
            if best_count >= COUNT_STEPS[step]:
                count = step + 1
        occurrences[n], evidence[n] = key | np.uint64(_pack_profile(best, share, count)), most
        n += 1
    return n
