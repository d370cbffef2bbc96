"""The term detectors that Kim et al. (2005) compare their CRF with. Each tags B, I and O."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from spacy_picrf.compiled.hashing import hash_string
from spacy_picrf.crf.model import Model
from spacy_picrf.crf.observations import Dataset, Observations
from spacy_picrf.crf.tags import OUTSIDE, Spans, TagSet
from spacy_picrf.crf.trainer_settings import TrainerSettings
from spacy_picrf.crf.training.trainer import TrainingRun
from spacy_picrf.features.encoding.encoder import Encoder
from spacy_picrf.features.templates import Features
from spacy_picrf.taggers.feature_crf import FeatureCRF
from spacy_picrf.text.gold import Gold
from spacy_picrf.text.tokens import Tokens

_IOB2 = TagSet(["term"], "iob2")
_BEGIN, _INSIDE = _IOB2.names.index("B-term"), _IOB2.names.index("I-term")
_NOMINAL = ("NN", "JJ", "CD", "FW", "SYM")


class MaximumEntropy:
    """The paper's baseline 2, which classifies each word by itself."""

    def __init__(self, features: Features, trainer: TrainerSettings) -> None:
        # A chain of length one is a maximum-entropy model. Its classes are numbered as in _IOB2.
        self._classifier = FeatureCRF(Model("linear", "unit", trainer), features, Encoder)
        self._classifier.model.set_labels(["B", "I"])

    def learn(self, tokens: Tokens, gold: Gold) -> None:
        """Every span of `gold` is a term, whatever its label."""
        classifier, run = self._classifier, TrainingRun()
        gold = gold._replace(spans=gold.spans._replace(labels=np.zeros_like(gold.spans.labels)))
        values = classifier.learn_attributes(tokens, gold, _IOB2.labels, run)
        tags = _IOB2.encode(gold.spans, len(tokens))
        previous = np.roll(tags, 1)
        previous[tokens.bounds[:-1]] = OUTSIDE
        keys = self._with_history(classifier.encoder.keys(tokens, values.by_name), tokens, previous)
        positions = np.flatnonzero(self._candidates(tokens) & ~gold.unknown)
        observations, texts = classifier.model.index_features(keys), gold.new_texts(tokens.doc_of)
        classifier.model.learn(Dataset(observations, tags, positions, positions + 1, texts), run)

    def find(self, tokens: Tokens) -> Spans:
        """The terms, tagged greedily from the left. An I that continues nothing opens a term."""
        classifier = self._classifier
        keys = classifier.encoder.keys(tokens, classifier.attributes.values(tokens).by_name)
        candidates, best_after = self._candidates(tokens), []
        for tag in range(len(_IOB2)):
            assumed = self._with_history(keys, tokens, np.full(len(tokens), tag))
            best = classifier.model.snapshot.scores(assumed)[:, : len(_IOB2)].argmax(axis=1)
            best_after.append(np.where(candidates, best, OUTSIDE).tolist())
        tags = []
        for start, end in pairwise(tokens.bounds.tolist()):
            previous = OUTSIDE
            for position in range(start, end):
                tag = best_after[previous][position]
                previous = _BEGIN if (previous, tag) == (OUTSIDE, _INSIDE) else tag
                tags.append(previous)
        return _IOB2.decode(np.array(tags, np.int64))

    def _with_history(
        self, keys: Observations, tokens: Tokens, previous: np.ndarray
    ) -> Observations:
        """The features, with any that read the tag before each position."""
        return keys

    def _candidates(self, tokens: Tokens) -> np.ndarray:
        """Whether each position may be in a term."""
        return np.ones(len(tokens), bool)


class MaximumEntropyMarkov(MaximumEntropy):
    """Baseline 2 with two more features: the tag before, and that tag with the word."""

    def _with_history(
        self, keys: Observations, tokens: Tokens, previous: np.ndarray
    ) -> Observations:
        of_tag = np.array([hash_string(f"after {name}") for name in _IOB2.names], np.uint64)
        with_word = of_tag[previous] ^ tokens.by_word(hash_string, np.uint64)
        return keys._replace(features=np.column_stack([keys.features, of_tag[previous], with_word]))


class SalientPhrases(MaximumEntropy):
    """The paper's baseline 1: baseline 2 within the noun phrases that have a salient word.

    A word is salient unless it is relatively more frequent in general text than in terms. The
    training text outside the terms stands for the paper's general corpus.
    """

    def learn(self, tokens: Tokens, gold: Gold) -> None:
        words = np.array([word.lower() for word in tokens.types.words], object)[tokens.type_ids]
        untyped = gold.spans._replace(labels=np.zeros_like(gold.spans.labels))
        in_term = _IOB2.encode(untyped, len(tokens)) != OUTSIDE
        self._general = _general_words(words[in_term], words[~in_term])
        super().learn(tokens, gold)

    def _candidates(self, tokens: Tokens) -> np.ndarray:
        nominal = _in_noun_phrase(tokens)
        opens = ~np.roll(nominal, 1)
        opens[tokens.bounds[:-1]] = True
        phrase = np.cumsum(opens)
        salient = tokens.by_word(lambda word: word.lower() not in self._general)
        return nominal & np.isin(phrase, phrase[nominal & salient])


def _general_words(in_terms: Sequence[str], elsewhere: Sequence[str]) -> set[str]:
    counts = Counter(in_terms)
    return {
        word
        for word, n in Counter(elsewhere).items()
        if n / len(elsewhere) > (counts[word] + 1) / len(in_terms)
    }


def _in_noun_phrase(tokens: Tokens) -> np.ndarray:
    """By the noun chunks or else by the tags, since a general parser misses many chunks here."""
    nominal = []
    for doc in tokens.docs:
        chunks = doc.noun_chunks if doc.has_annotation("DEP") else ()
        inside = {i for chunk in chunks for i in range(chunk.start, chunk.end)}
        nominal += [token.i in inside or token.tag_.startswith(_NOMINAL) for token in doc]
    return np.array(nominal, bool)[tokens.token_indices]
