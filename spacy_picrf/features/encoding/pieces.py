"""Features of a word's spelling: pieces of it, hashed to keys that are the same everywhere.

A *form* is a way of writing the word, such as its lower case or its shape. A *rule* takes pieces of
one form:

    WHOLE      "ab cde" -> "ab cde"          EACH   "ab cde" -> "ab", "cde"
    PREFIX 2   "abcd"   -> "ab"              FIRST  "ab cde" -> "ab"
    SUFFIX 2   "abcd"   -> "cd"              LAST   "ab cde" -> "cde"
    NGRAMS 2   "abcd"   -> "ab", "bc", "cd"

A form that is too short gives no piece. A piece's key is hash(seed, characters, length), where the
seed is the hash of the rule's name.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Scalar, code_points, starts_of
from ...compiled.hashing import hash_string, mix, with_chars
from ...compiled.jit import kernel, subroutine
from ...support.array_types import Ids, Ints, Keys
from ...text.words import Words
from ..templates import Attribute, Cut, Features

_WHOLE, _PREFIX, _SUFFIX, _NGRAMS, _EACH, _FIRST, _LAST = map(int, Cut)
_SPACE = ord(" ")


class RuleTable(NamedTuple):
    """The rules as arrays. They come in groups, and a word's pieces are kept by group."""

    group_starts: Ints  # (n_groups + 1,): each group's first rule
    forms: Ints  # (n_rules,), as are the rest: which form the rule reads
    cuts: Ints  # a `Cut`
    sizes: Ints  # of a prefix, suffix or n-gram
    seeds: Keys
    most_repeats: int  # the most rules of n-grams or parts that read one form


class Pieces(NamedTuple):
    """The keys of some words' pieces. Word `w`'s group `g` is number `w * n_groups + g`."""

    group_starts: Ints  # (n_words * n_groups + 1,): each group's first piece
    keys: Keys  # (n_pieces,)
    sources: Ints  # (n_pieces, 3) if traced: the rule, and the start and end in the joined forms


@subroutine
def _add_piece(
    chars: Ids, start: int, end: int, rule: int, seed: Scalar, out: Pieces, n: int
) -> int:
    """Write the key of `chars[start:end]` as piece `n`, and return `n + 1`."""
    out.keys[n] = mix(with_chars(seed, chars, start, end), np.uint64(end - start))
    if len(out.sources):
        out.sources[n, 0], out.sources[n, 1], out.sources[n, 2] = rule, start, end
    return n + 1


@kernel
def _cut(rules: RuleTable, chars: Ids, starts: Ints, n_words: int, out: Pieces) -> int:
    """Apply every rule to every word, and return the number of pieces.

    Form `f` of word `w` is `chars[starts[i]:starts[i + 1]]`, where i = f * n_words + w.
    """
    n_groups = len(rules.group_starts) - 1
    n: Scalar = np.int64(0)
    for word in range(n_words):
        for group in range(n_groups):
            for rule in range(rules.group_starts[group], rules.group_starts[group + 1]):
                form = rules.forms[rule] * n_words + word
                start, end = starts[form], starts[form + 1]
                cut, seed = rules.cuts[rule], rules.seeds[rule]
                if cut >= _EACH:
                    # The parts between spaces: all of them, the first or the last.
                    part_start = start
                    for at in range(start, end + 1):
                        if at < end and chars[at] != _SPACE:
                            continue
                        is_first, is_last = part_start == start, at == end
                        wanted = cut == _EACH or (is_first if cut == _FIRST else is_last)
                        if wanted and part_start < at:
                            n = _add_piece(chars, part_start, at, rule, seed, out, n)
                        part_start = at + 1
                else:
                    # Windows of `size` characters, which begin at `first` to `last`.
                    size = max(end - start, 1) if cut == _WHOLE else rules.sizes[rule]
                    if size > end - start:
                        continue
                    first = end - size if cut == _SUFFIX else start
                    last = end - size if cut == _NGRAMS else first
                    for at in range(first, last + 1):
                        n = _add_piece(chars, at, at + size, rule, seed, out, n)
            out.group_starts[word * n_groups + group + 1] = n
    return n


class WordFeatureExtractor:
    """Gives the keys of words' features, for groups of attributes.

    Each attribute comes with a name that seeds its keys.
    """

    def __init__(self, features: Features, groups: Sequence[Sequence[tuple[Attribute, str]]]):
        self.rules = [rule for group in groups for rule in group]
        names = list(dict.fromkeys(attribute.name for attribute, _ in self.rules))
        self._forms = [features.form(name) for name in names]
        self._table = RuleTable(
            group_starts=starts_of([len(group) for group in groups]),
            forms=np.array([names.index(each.name) for each, _ in self.rules], np.int64),
            cuts=np.array([each.cut for each, _ in self.rules], np.int64),
            sizes=np.array([each.size for each, _ in self.rules], np.int64),
            seeds=np.array([hash_string(name) for _, name in self.rules], np.uint64),
            most_repeats=max(
                Counter(a.name for a, _ in self.rules if a.is_several).values(), default=0
            ),
        )

    def forms(self, words: list[str]) -> list[str]:
        """The first form of every word, then the second, and so on."""
        known = words if isinstance(words, Words) else Words(words)
        forms: list[str] = []
        for form in self._forms:
            forms += known.form(form)
        return forms

    def __call__(self, words: list[str], trace: bool = False) -> Pieces:
        """The pieces that the rules take from words. With `trace`, also where each came from."""
        rules, forms = self._table, self.forms(words)
        chars = code_points("".join(forms))
        starts = np.fromiter(accumulate(map(len, forms), initial=0), np.int64, len(forms) + 1)
        # A rule cuts at most one piece from a word or, for n-grams and parts, from each character.
        capacity = len(rules.cuts) * len(words) + rules.most_repeats * len(chars)
        out = Pieces(
            np.zeros(len(words) * (len(rules.group_starts) - 1) + 1, np.int64),
            np.empty(capacity, np.uint64),
            np.empty((capacity if trace else 0, 3), np.int64),
        )
        n = _cut(rules, chars, starts, len(words), out)
        return Pieces(out.group_starts, out.keys[:n], out.sources[:n])

    def single_values(self, words: list[str]) -> Keys:
        """The key of each group or 0, shape (n_words, n_groups), if none has several pieces."""
        pieces = self(words)
        if len(pieces.keys) == len(pieces.group_starts) - 1:
            return pieces.keys.reshape(len(words), -1)
        values = np.zeros(len(pieces.group_starts) - 1, np.uint64)
        values[np.diff(pieces.group_starts) > 0] = pieces.keys
        return values.reshape(len(words), -1)
