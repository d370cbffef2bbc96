"""Keeps the words of the training text out of a saved pipeline's `vocab/strings.json`."""

import copy

from spacy.language import Language
from spacy.vocab import Vocab, create_vocab


def scratch_vocab(nlp: Language) -> Vocab:
    """An empty vocabulary that shares `nlp`'s vectors."""
    vocab = create_vocab(nlp.lang, nlp.Defaults)
    # The public setter would tie the vectors to the new strings, and copying them can take a GB.
    vocab._vectors = nlp.vocab.vectors  # type: ignore[attr-defined]
    return vocab


def forget_words(nlp: Language) -> Language:
    """A view of `nlp` for `to_disk`, whose strings are only labels and the words of its vectors."""
    vocab = scratch_vocab(nlp)
    vocab.lookups = nlp.vocab.lookups
    vectors = copy.copy(nlp.vocab.vectors)
    vectors.strings = vocab.strings  # or the vocabulary would take over all the old strings
    vocab.vectors = vectors
    strings = nlp.vocab.strings
    for key in getattr(vocab.vectors, "key2row", ()):
        if key in strings:
            vocab.strings.add(strings[key])
    for _, component in nlp.components:
        for label in getattr(component, "labels", None) or ():
            if isinstance(label, str):  # a trainable lemmatizer's are numbers
                vocab.strings.add(label)
    view = copy.copy(nlp)
    view.vocab = vocab
    return view
