"""What each text could teach a pipeline, word by word."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from spacy.language import Language
from spacy.strings import get_string_id

from ...compiled.arrays import ranges
from ...components.recognizer import CRFRecognizer
from ...features.forms import norm
from ...records import Record
from ...support.array_types import Bools, Doubles, Ints
from ...text.tokens import Tokens
from ..folds.near_duplicates import Sketches, word_pairs
from ..pipelines.recognizers import as_received, recognizers
from ..tagging.streaming import PipelineTagger
from .familiarity import Familiarity

N_SLOTS = 1 << 22  # Words are hashed to these, so that tables of words have a fixed size.
# Both chosen on BC5CDR's development set.
_KNOWN_WORD = 0.3  # the weight of doubt about a word that training has shown
_NOVELTY = 0.2  # what a new word is worth beyond the doubt about it


class Profiles(NamedTuple):
    """A batch of texts. An *entry* is one distinct word of one text; they are sorted by text."""

    text_of: Ints  # (n_entries,), as are the next three
    slots: Ints  # the word
    n_uses: Ints
    values: Doubles  # what a label for the word is worth, on average over its uses in the text
    lengths: Ints  # (n_texts,), as are the next three: in tokens
    n_words: Ints  # its tokens that have a letter
    familiar_shares: Doubles  # of its distinct tokens, the ordinary words that the model knows
    is_trained_on: Bools
    sketches: Sketches


class Profiler:
    """Gives the Profiles of batches. Where several CRF components tag, their values add up."""

    def __init__(self, new_tagger: Callable[[], PipelineTagger], seed: int) -> None:
        self.tagger, self._seed = new_tagger(), seed
        self.new_copy = partial(Profiler, new_tagger, seed)  # for another process
        self._familiarity: dict[CRFRecognizer, Familiarity] = {}
        self([])  # A pipeline that will not do is refused before any text is read.

    def __call__(self, records: list[Record]) -> Profiles:
        nlp, texts, parts = self.tagger.nlp, [record.text for record in records], []
        with self.tagger.batch_of(records) as batch:
            for component, received in as_received(nlp, batch, self._names(nlp)):
                with component.tokens_of(received) as tokens:
                    parts.append(self._profiles(component, tokens, texts))
        return parts[0] if len(parts) == 1 else _added(parts)

    def _names(self, nlp: Language) -> list[str]:
        """The CRF components that write what is asked for or, if none does, all of them."""
        every = recognizers(nlp)
        if not every:
            raise ValueError(
                f"{self.tagger.model} has no CRF component, so its doubt cannot be measured. "
                "Train a pipeline on what you have annotated, and give that."
            )
        key = self.tagger.options.spans_key
        writing = [name for name, x in every.items() if key in (x.options.spans_key, x.group)]
        return writing or list(every)

    def _profiles(self, component: CRFRecognizer, tokens: Tokens, texts: list[str]) -> Profiles:
        if component not in self._familiarity:
            self._familiarity[component] = Familiarity(component)
        familiarity, n = self._familiarity[component], len(texts)
        text_of = tokens.doc_of
        is_known, is_word = familiarity.known_words(tokens), tokens.by_word(_has_letter)
        # The root keeps a few very doubtful words from outweighing many somewhat doubtful ones.
        values = np.sqrt(_doubt(component, tokens)) * np.where(is_known, _KNOWN_WORD, 1)
        values += _NOVELTY * (is_word & ~is_known)
        keys = tokens.by_word(_key, np.uint64)
        slots = (keys % np.uint64(N_SLOTS)).astype(np.int64)
        entries, entry_of, n_uses = np.unique(
            text_of * N_SLOTS + slots, return_inverse=True, return_counts=True
        )
        is_familiar = np.zeros(len(entries), bool)
        is_familiar[entry_of[is_known & tokens.by_word(_is_ordinary)]] = True
        owners = entries // N_SLOTS
        n_familiar, n_distinct = (
            np.bincount(each, minlength=n) for each in (owners[is_familiar], owners)
        )
        return Profiles(
            text_of=owners,
            slots=entries % N_SLOTS,
            n_uses=n_uses,
            values=np.bincount(entry_of, values) / n_uses,
            lengths=np.diff(tokens.doc_bounds),
            n_words=np.bincount(text_of[is_word], minlength=n),
            familiar_shares=n_familiar / n_distinct.clip(min=1),
            is_trained_on=familiarity.trained_on(tokens, texts),
            sketches=Sketches.of(
                word_pairs(keys[is_word], text_of[is_word]), text_of[is_word], n, self._seed
            ),
        )


def _doubt(component: CRFRecognizer, tokens: Tokens) -> Doubles:
    """The doubt at each position. A span's is 4p(1 - p), shared out among its positions."""
    if not len(tokens):
        return np.zeros(0)
    likely = component.tagger.likely_spans(tokens)
    if tokens.has_entities:  # One that an earlier component has set is not this one's to decide.
        preset = component.propose(tokens, False)[0].constraints.spans
        likely = likely.select(~likely.spans.overlaps(preset, len(tokens)))
    (starts, ends, _), p = likely.spans, likely.probabilities.clip(0, 1)
    positions, span_of = ranges(starts, ends)
    shares = (4 * p * (1 - p) / (ends - starts))[span_of]
    return np.bincount(positions, shares, len(tokens)).astype(np.float64, copy=False)


def _added(parts: list[Profiles]) -> Profiles:
    """Several components' profiles as one. A text is done with once all have trained on it."""
    keys = np.concatenate([each.text_of * N_SLOTS + each.slots for each in parts])
    entries, firsts, entry_of = np.unique(keys, return_index=True, return_inverse=True)
    values = np.bincount(entry_of, np.concatenate([each.values for each in parts]))
    return parts[0]._replace(
        text_of=entries // N_SLOTS,
        slots=entries % N_SLOTS,
        n_uses=np.concatenate([each.n_uses for each in parts])[firsts],
        values=values.astype(np.float64),
        is_trained_on=np.logical_and.reduce([each.is_trained_on for each in parts]),
    )


def _key(word: str) -> int:
    return get_string_id(norm(word))


def _has_letter(word: str) -> bool:
    return any(map(str.isalpha, word))


def _is_ordinary(word: str) -> bool:
    """Letters alone, and not the single Latin ones that any string of codes falls into."""
    return word.isalpha() and (len(word) > 1 or not word.isascii())
