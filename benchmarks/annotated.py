"""The corpora as Docs that are tokenized and tagged once, for all the runs that read them."""

import os
from functools import cache
from typing import NamedTuple

import spacy
from spacy.language import Language
from spacy.tokens import Doc

from spacy_picrf.records import Record

from .corpora import Corpus, load
from .measure import tag

OWN_TOKENS = "the corpus's"
SPACY_TOKENS = "spacy.Tokenizer.v1"
PICRF_TOKENS = "spacy_picrf.Tokenizer.v2"
TAGGER = ("tok2vec", "tagger")
PARSER = (*TAGGER, "parser", "attribute_ruler")


class Docs(NamedTuple):
    train: list[Doc]
    test: list[Doc]


def load_parser() -> Language:
    """The pipeline that gives tags and parses."""
    return spacy.load(os.environ.get("PICRF_PARSER", "en_core_web_sm"))


source = cache(load_parser)


def on_own_tokens(nlp: Language, record: Record) -> Doc:
    """A text of a token-per-line corpus, with its own tokens and sentences and no entities."""
    words, spaces, opens, offset = [], [], [], 0
    starts = set(record.sentence_starts)
    for word in record.text.split():
        offset = record.text.index(word, offset)
        opens.append(offset in starts)
        offset += len(word)
        words.append(word)
        spaces.append(offset < len(record.text))
    doc = Doc(nlp.vocab, words, spaces, sent_starts=opens)
    if doc.text != record.text:
        raise ValueError(f"The text {record.text[:40]!r} is not tokens joined by single spaces.")
    return doc


@cache
def annotated(corpus: str, tokens: str, components: tuple[str, ...]) -> Docs:
    """`tokens` is OWN_TOKENS, or the registered tokenizer that cuts the raw text."""
    nlp = source()
    if tokens == OWN_TOKENS:
        splits = [[on_own_tokens(nlp, record) for record in split] for split in load(corpus)]
    else:
        tokenize = spacy.registry.tokenizers.get(tokens)()(nlp)
        splits = [[tokenize(record.text) for record in split] for split in load(corpus)]
    if components:
        unused = [name for name in nlp.pipe_names if name not in components]
        for docs in splits:
            for doc in nlp.pipe(docs, disable=unused, batch_size=32):
                doc.tensor = doc.tensor[:0].copy()  # far larger than the rest of the Doc
    return Docs(*splits)


def train_and_tag(nlp: Language, docs: Docs, corpus: Corpus) -> list[Record]:
    """Train the last component on Docs as they are, and give its entities for the test Docs."""
    component = nlp.pipeline[-1][1]
    component.fit(docs.train, corpus.train, verbose=False)
    return tag(nlp, (doc.copy() for doc in docs.test))
