"""The values that vocabularies give each position, and what they mean.

match, class1...   a mark for the longest term here, of any class or of one leading class
word, head         the profile of the word anywhere in terms, and at their ends
family, pair       the profile of its letters before a digit, and of it after the word before
spelling           a profile with the class that its characters suggest
guess              the class of `word`, or else of `spelling`, and whether that is sure
long_form          at a short form, how its long form relates to a term
span               the ending, from which a span's relation to a term is read
"""

import numpy as np

from ....compiled.jit import kernel
from ....crf.tags import AT_END
from ....support.array_types import Ids, Ints, Keys
from ....text.abbreviations import find_definitions, find_uses
from ....text.tokens import Tokens
from ...encoding.span_encoder import (
    ALL_OF,
    NONE,
    RELATIONS,
    ending_terms,
    pack_relations,
    set_ending_terms,
    unpack_relation,
)
from ...names import FACETS, LEADING, OF_SPANS, OF_WORDS
from ..marks import PLACES, pack_mark, unpack_mark
from .keys import pair_key, word_keys
from .matching import DOUBTFUL, KINDS, codes_of, find_matches, pack_match, token_rows, unpack_match
from .spelling import spell
from .store import COUNT_STEPS, SHARE_STEPS, Store, pack_profile, unpack_profile, without_share

_MATCH, _WORD, _GUESS, _PAIR, _LONG_FORM, _SPAN = map(
    FACETS.index, ("match", "word", "guess", "pair", "long_form", OF_SPANS)
)
_SPELLING_STEPS = (0.5, 0.75, 0.9)
_SURE_SHARE = 2  # the first bin from 0.75 up, of a word and of a spelling
_LONG_FORMS = ("", "all of", "ends in", "ends in a word like")
_IS_TERM, _ENDS_IN_TERM, _ENDS_IN_WORD = range(1, len(_LONG_FORMS))


class Facets:
    """A store, with its classes ranked from the most useful down."""

    def __init__(self, store: Store, ranking: Ints) -> None:
        self.store, self.ranking = store, ranking
        self._codes = codes_of(store.readings, ranking)

    def values(self, tokens: Tokens) -> Keys:
        """Shape (len(FACETS), n_positions)."""
        values = np.zeros((len(FACETS), len(tokens)), np.uint64)
        marks, endings = values[_MATCH:_WORD], values[_SPAN]
        rows = tokens.types.table(self, self._rows)
        find_matches(self.store, self._codes, rows, tokens, marks, endings)
        _spread(rows, tokens.type_ids, tokens.doc_bounds, values[_WORD:_PAIR], values[_PAIR])
        values[_PAIR] = without_share(self.store.profiles.find(values[_PAIR]))
        _pass_to_short_forms(tokens, values)
        values[_MATCH] += np.uint64(NONE)
        return values

    def describe(self, facet: str, value: int) -> str:
        classes = self.store.classes
        if value == NONE and facet not in LEADING:
            return "none"
        if facet in ("match", *LEADING):
            label, place = unpack_mark(value - NONE if facet == "match" else value)
            of_class, kind = unpack_match(label)
            return ", ".join(filter(None, [f"{PLACES[place]} {classes[of_class]}", KINDS[kind]]))
        if facet in ("long_form", OF_SPANS):
            of_class, relation = unpack_relation(value)
            wording = RELATIONS if facet == OF_SPANS else _LONG_FORMS
            return f"{wording[relation]} {classes[of_class]}"
        of_class, share, count = unpack_profile(value)
        name = classes[of_class]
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
        word, head, family = self.store.profiles.find(wanted)
        word_class, word_share, _ = unpack_profile(word.astype(np.int64))
        spelled_class, probabilities = self.store.guesser.guess(spelled, last)
        spelled_share = np.searchsorted(_SPELLING_STEPS, probabilities)
        spelled_share[spelled_class < 0] = 0
        is_sure = np.where(word, word_share, spelled_share) >= _SURE_SHARE
        facets = {
            "word": pack_profile(word_class, word_share),
            "head": without_share(head),
            "family": without_share(family),
            "spelling": pack_profile(spelled_class, spelled_share),
            "guess": pack_profile(
                np.where(word, word_class, spelled_class), np.where(is_sure, 1, 0)
            ),
        }
        rows = np.zeros((len(words), 1 + len(OF_WORDS)), np.uint64)
        rows[filled, 0] = keys.word[last]
        for column, name in enumerate(OF_WORDS, 1):
            rows[filled, column] = facets[name]
            if name in ("word", "head", "guess"):
                rows[:, column] = np.maximum(rows[:, column], np.uint64(NONE))
        return np.hstack([token_rows(self.store, words, spelled), rows])


@kernel
def _spread(rows: Keys, type_ids: Ids, bounds: Ints, of_words: Keys, pairs: Keys) -> None:
    """Give each position the facets of its word, and the key of it with the word before.

    Both words of a pair are in the vocabulary, and at most one sign parts them.
    """
    first = rows.shape[1] - len(of_words)
    for doc in range(len(bounds) - 1):
        before, before_at = np.uint64(0), 0
        for at in range(bounds[doc], bounds[doc + 1]):
            row = rows[type_ids[at]]
            for facet in range(len(of_words)):
                of_words[facet, at] = row[first + facet]
            key, is_known = row[first - 1], row[first] > NONE
            if key:
                if before and is_known and at - before_at <= 2:
                    pairs[at] = pair_key(before, key)
                before, before_at = (key if is_known else np.uint64(0)), at


def _opens_bracket(word: str) -> bool:
    return word in ("(", "[")


def _pass_to_short_forms(tokens: Tokens, values: Keys) -> None:
    """Give each use of an abbreviation the matches of its long form, and its `long_form` facet.

    A Doc's own definition overrules whatever else the vocabularies list the letters as.
    """
    if not tokens.by_word(_opens_bracket).any():  # most single sentences end here
        return
    defined = tokens.derived(find_definitions)
    if not len(defined.long_ends):
        return
    uses, marks = tokens.derived(find_uses), values[_MATCH:_WORD]
    last = defined.long_ends[uses.labels] - 1  # of each use's long form
    positions, owners, places = uses.places()
    own, of_long = marks[:, positions].astype(np.int64), marks[:, last[owners]].astype(np.int64)
    marks[:, positions] = _short_form_marks(own, of_long, places)

    sizes = (defined.long_ends - defined.long_starts)[uses.labels]
    term_class, relations = ending_terms(values[_SPAN, last], sizes)
    word_class, _, _ = unpack_profile(values[_GUESS, last].astype(np.int64))
    by_term = pack_relations(term_class, np.where(relations == ALL_OF, _IS_TERM, _ENDS_IN_TERM))
    by_word = pack_relations(word_class, _ENDS_IN_WORD)
    values[_LONG_FORM, positions] = np.where(term_class >= 0, by_term, by_word)[owners]
    set_ending_terms(values[_SPAN], uses._replace(labels=term_class))


def _short_form_marks(own: Ints, of_long: Ints, places: Ints) -> Ints:
    """The match that ends with the long form, or else the short form's own, made doubtful.

    `own` and `of_long` are marks in the short form and at the long form's end, and `places` are in
    the short form. One that is part of a longer term keeps its marks.
    """
    (own_label, own_place), (long_label, long_place) = unpack_mark(own), unpack_mark(of_long)
    doubted = pack_mark(pack_match(unpack_match(own_label)[0], DOUBTFUL), own_place)
    ends_with_long = (of_long > 0) & (long_place & AT_END > 0)
    passed = np.where(ends_with_long, pack_mark(long_label, places), np.where(own, doubted, 0))
    return np.where((own > 0) & (own_place != places), own, passed)
