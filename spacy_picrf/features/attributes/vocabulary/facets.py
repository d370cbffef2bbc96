"""The values that vocabularies give each position, and what they mean."""

import numpy as np

from ....compiled.arrays import ranges
from ....compiled.jit import kernel
from ....crf.tags import Spans
from ....support.array_types import Bools, Ids, Ints, Keys
from ....text.abbreviations import find_definitions, find_uses
from ....text.tokens import Tokens
from ...encoding.span_encoder import RELATIONS, span_values
from ...names import LEADING, OF_SPANS, OF_WORDS
from ..marks import N_ROLES, ROLES
from .keys import pair_key, word_keys
from .matching import DOUBTFUL, KINDS, codes_of, find_matches, readings_of, token_rows
from .spelling import spell
from .store import COUNT_STEPS, PROFILE_SHIFT, SHARE_STEPS, Store

_NONE = 1  # a value for "nothing", which unlike 0 can be joined with others
_COUNT_MASK, _SHARE_MASK = 3, 12
_SPELLING_STEPS = (0.5, 0.75, 0.9)
_LONG_FORM, _LONG_FORM_END, _LONG_FORM_WORD = range(1, 4)
_LONG_FORMS = ("", "all of", "ends in", "ends in a word like")


class Facets:
    """A store, with its classes ranked from the most useful down."""

    def __init__(self, store: Store, ranking: Ints) -> None:
        self.store, self.ranking = store, ranking
        self._codes = codes_of(store.readings, ranking)

    def values(self, tokens: Tokens) -> dict[str, Keys]:
        rows, type_ids = tokens.types.table(self, self._rows), tokens.type_ids
        # Not the sequences' ends: those depend on the tokenizer, and in training on the gold.
        marks, endings = find_matches(self.store, self._codes, rows, type_ids, tokens.doc_bounds)
        of_words = np.zeros((len(OF_WORDS) + 1, len(tokens)), np.uint64)
        _spread(rows, type_ids, tokens.doc_bounds, of_words)
        of_words[-1] = self.store.profiles.find(of_words[-1]) & ~np.uint32(_SHARE_MASK)
        values = dict(zip((*OF_WORDS, "pair"), of_words, strict=True))
        values["long_form"] = _pass_to_short_forms(tokens, marks, endings, values["guess"])
        marks[0] += np.uint64(_NONE)
        return {**values, **dict(zip(("match", *LEADING), marks, strict=True)), OF_SPANS: endings}

    def classes_of(self, tokens: Tokens, spans: Spans) -> Bools:
        """Whether each span is a term of each class, shape (n_spans, n_classes)."""
        return readings_of(self.store, self._rows(tokens.types.words), tokens.type_ids, spans)

    def describe(self, facet: str, value: int) -> str:
        classes = self.store.classes
        if facet in LEADING or (facet == "match" and value > _NONE):
            code, role = divmod(value - 1 - (facet == "match"), N_ROLES)
            of_class, kind = divmod(code, len(KINDS))
            return ", ".join(filter(None, [f"{ROLES[role]} {classes[of_class]}", KINDS[kind]]))
        if value == _NONE:
            return "none"
        if facet == "long_form":
            return f"{_LONG_FORMS[value % 4]} {classes[value // 4 - 1]}"
        if facet == OF_SPANS:
            return f"{RELATIONS[value % 4]} {classes[value // 4 - 1]}"
        name, share, count = classes[(value >> PROFILE_SHIFT) - 1], value // 4 % 4, value % 4
        if facet in ("head", "family", "pair"):
            return f"{name}, {(1, *COUNT_STEPS)[count]} or more terms"
        if facet == "guess":
            return name if share else f"perhaps {name}"
        steps = (0, *(SHARE_STEPS if facet == "word" else _SPELLING_STEPS), 1)
        return f"{name} at {steps[share]:g} to {steps[share + 1]:g}"

    def _rows(self, words: list[str]) -> Keys:
        """For each word type its `token_rows`, then a key for pairs, then the facets of words."""
        spelled = spell(words)
        filled = np.flatnonzero(np.diff(spelled.bounds))
        last = spelled.bounds[filled + 1] - 1  # a token may hold several words
        keys = word_keys(spelled)
        wanted = np.array([keys.word[last], keys.head[last], keys.family[last]], np.uint64)
        word, head, family = self.store.profiles.find(wanted).astype(np.int64)
        classes, shares = self.store.guesser.guess(spelled, last)
        spelling = (1 + classes << PROFILE_SHIFT) + 4 * np.searchsorted(_SPELLING_STEPS, shares)
        spelling *= classes >= 0
        guess = np.where(word, word, spelling)
        guess = guess & ~(_SHARE_MASK | _COUNT_MASK) | 4 * (guess & _SHARE_MASK >= 8)
        facets = {
            "word": word & ~_COUNT_MASK,
            "head": head & ~_SHARE_MASK,
            "family": family & ~_SHARE_MASK,
            "spelling": spelling,
            "guess": guess,
        }
        rows = np.zeros((len(words), 1 + len(OF_WORDS)), np.uint64)
        rows[filled, 0] = keys.word[last]
        for column, name in enumerate(OF_WORDS, 1):
            rows[filled, column] = facets[name]
            if name in ("word", "head", "guess"):
                rows[:, column] = np.maximum(rows[:, column], np.uint64(_NONE))
        return np.hstack([token_rows(self.store, words, spelled), rows])


@kernel
def _spread(rows: Keys, type_ids: Ids, bounds: Ints, out: Keys) -> None:
    """Give each position the facets of its word, and last the key of its pair of words."""
    n_facets = len(out) - 1
    first = rows.shape[1] - n_facets
    for doc in range(len(bounds) - 1):
        before, before_at = np.uint64(0), 0
        for at in range(bounds[doc], bounds[doc + 1]):
            row = rows[type_ids[at]]
            for facet in range(n_facets):
                out[facet, at] = row[first + facet]
            key = row[first - 1]
            if key:
                if before and at - before_at <= 2 and row[first] > _NONE:
                    out[n_facets, at] = pair_key(before, key)
                before, before_at = key * np.uint64(row[first] > _NONE), at


def _opens_bracket(word: str) -> bool:
    return word in ("(", "[")


def _pass_to_short_forms(tokens: Tokens, marks: Keys, endings: Keys, guesses: Keys) -> Keys:
    """Give each use of an abbreviation the matches of its long form. Returns `long_form`.

    A Doc's own definition overrules whatever else the vocabularies list the letters as.
    """
    values = np.zeros(len(tokens), np.uint64)
    if not tokens.by_word(_opens_bracket).any():  # most single sentences end here
        return values
    defined = tokens.derived(find_definitions)
    if not len(defined.long_ends):
        return values
    uses = tokens.derived(find_uses)
    last = defined.long_ends[uses.labels] - 1
    positions, owners = ranges(uses.starts, uses.ends)
    roles = (positions == uses.starts[owners]) + 2 * (positions == uses.ends[owners] - 1)

    theirs, own = marks[:, last[owners]].astype(np.int64), marks[:, positions].astype(np.int64)
    passed = (theirs - 1) // N_ROLES * N_ROLES + 1 + roles
    kinds = (own - 1) // N_ROLES % len(KINDS)
    doubted = np.where(own, own + N_ROLES * (DOUBTFUL - kinds), 0)
    ends_there = (theirs > 0) & ((theirs - 1) % N_ROLES >= 2)
    is_alone = (own == 0) | ((own - 1) % N_ROLES == roles)  # and not part of a longer term
    marks[:, positions] = np.where(is_alone, np.where(ends_there, passed, doubted), own)

    sizes = (defined.long_ends - defined.long_starts)[uses.labels]
    of_long = span_values(endings[last], sizes).astype(np.int64)
    by_word = (guesses[last] >> np.uint64(PROFILE_SHIFT)).astype(np.int64)
    by_term = of_long // 4 * 4 + np.where(of_long % 4, _LONG_FORM_END, _LONG_FORM)
    by_word = np.where(by_word, 4 * by_word + _LONG_FORM_WORD, _NONE)
    values[positions] = np.where(of_long > _NONE, by_term, by_word)[owners]
    shifts = (8 * (uses.ends - uses.starts - 1)).astype(np.uint64)
    endings[uses.ends - 1] &= ~(np.uint64(255) << shifts)
    endings[uses.ends - 1] |= (of_long // 4).astype(np.uint64) << shifts
    return values
