"""python-crfsuite, set up as its users set it up."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pycrfsuite
import spacy
from spacy.tokens import Doc
from spacy.training import biluo_to_iob, iob_to_biluo
from spacy.training.iob_utils import tags_to_entities

from spacy_picrf.features.forms import brief, norm, parts, shape
from spacy_picrf.records import Entity, Record
from spacy_picrf.reports.measures.counts import match_counts

from .corpora import Corpus

Featurize = Callable[[list[str]], list]


def recipe_features(words: list[str]) -> list[dict]:
    """The feature set of the sklearn-crfsuite tutorial, less POS."""
    rows = []
    for i, word in enumerate(words):
        row = {"bias": 1.0, "last3": word[-3:], "last2": word[-2:], "digit": word.isdigit()}
        row["lower"], row["upper"], row["title"] = word.lower(), word.isupper(), word.istitle()
        if i > 0:
            near = words[i - 1]
            row["-lower"], row["-upper"], row["-title"] = (
                near.lower(),
                near.isupper(),
                near.istitle(),
            )
        else:
            row["first"] = True
        if i + 1 < len(words):
            near = words[i + 1]
            row["+lower"], row["+upper"], row["+title"] = (
                near.lower(),
                near.isupper(),
                near.istitle(),
            )
        else:
            row["last"] = True
        rows.append(row)
    return rows


def rich_features(words: list[str]) -> list[list[str]]:
    """The templates of BiomedicalFeatures.v1, as strings."""
    norms, briefs = (["", "", *map(form, words), "", ""] for form in (norm, brief))
    endings = ["", "", *(word.lower()[-3:] for word in words), "", ""]
    rows = []
    for i, word in enumerate(words, 2):
        lower, here = word.lower(), norms[i]
        row = ["bias", f"text={word}", f"shape={shape(word)}", f"length={min(len(word), 12)}"]
        row += [f"part={part}" for part in parts(word).split()]
        row += [f"gram={here[k : k + n]}" for n in (2, 3, 4) for k in range(len(here) - n + 1)]
        for n in range(2, min(len(lower), 5) + 1):
            row += [f"prefix={lower[:n]}", f"suffix={lower[-n:]}"]
        for k in range(-2, 3):
            row += [f"norm{k}={norms[i + k]}", f"brief{k}={briefs[i + k]}"]
        row += [f"pair{k}={norms[i + k]} {norms[i + k + 1]}" for k in range(-2, 2)]
        row += [f"ending{k}={endings[i + k]}" for k in (-1, 1)]
        row += [f"left={norms[i - 1]} {briefs[i]}", f"right={briefs[i]} {norms[i + 1]}"]
        rows.append([*row, f"briefs={briefs[i - 1]} {briefs[i]} {briefs[i + 1]}"])
    return rows


def gold_docs(records: list[Record]) -> list[Doc]:
    """Docs with the corpus's own tokens and sentences, or else spaCy's."""
    nlp = spacy.blank("en")
    return list(nlp.add_pipe("sentencizer").pipe(record.to_doc(nlp) for record in records))


def sentences_of(docs: list[Doc]) -> list[tuple[list[str], list[str]]]:
    """Words and BILOU tags, which is the form that CRFsuite's users start from."""
    result = []
    for sentence in (sentence for doc in docs for sentence in doc.sents):
        tags = [f"{t.ent_iob_}-{t.ent_type_}" if t.ent_type else "O" for t in sentence]
        result.append(([token.text for token in sentence], iob_to_biluo(tags)))
    return result


class CRFsuite:
    def __init__(
        self, featurize: Featurize, bilou: bool, algorithm: str = "lbfgs", **settings: float
    ) -> None:
        self.algorithm = algorithm
        self.featurize, self.bilou, self.settings = featurize, bilou, settings

    def train(self, sentences: list[tuple[list[str], list[str]]]) -> None:
        trainer = pycrfsuite.Trainer(self.algorithm, self.settings, verbose=False)
        for words, tags in sentences:
            trainer.append(self.featurize(words), tags if self.bilou else biluo_to_iob(tags))
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "model"
            trainer.train(str(path))
            self.model = path.read_bytes()
        self.iterations = trainer.logparser.iterations

    @cached_property
    def tagger(self) -> pycrfsuite.Tagger:
        tagger = pycrfsuite.Tagger()
        tagger.open_inmemory(self.model)
        return tagger

    def tag(self, words: list[str]) -> list[str]:
        return self.tagger.tag(self.featurize(words))

    def entities(self, doc: Doc) -> list[Entity]:
        found = []
        for sentence in doc.sents:
            tags = self.tag([token.text for token in sentence])
            iob = [re.sub("^L", "I", re.sub("^U", "B", tag)) for tag in tags]
            for label, first, last in tags_to_entities(iob_to_biluo(iob)):
                span = sentence[first : last + 1]
                found.append(Entity(span.start_char, span.end_char, label))
        return found

    def counts(self, corpus: Corpus) -> np.ndarray:
        """Train, and count the matches in the test set, on its own tokens if it has any."""
        self.train(sentences_of(gold_docs(corpus.train)))
        docs = gold_docs([replace(record, entities=[], spans={}) for record in corpus.test])
        return match_counts(corpus.test, [Record(doc.text, self.entities(doc)) for doc in docs])


def recipe(algorithm: str = "lbfgs", max_iterations: int = 100) -> CRFsuite:
    """With the tutorial's L-BFGS, or an online trainer: "pa" or "ap"."""
    penalties = {"c1": 0.1, "c2": 0.1} if algorithm == "lbfgs" else {}
    return CRFsuite(recipe_features, False, algorithm, max_iterations=max_iterations, **penalties)


def rich() -> CRFsuite:
    return CRFsuite(rich_features, True, c2=1.0, max_iterations=150)
