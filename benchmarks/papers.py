"""Three papers' set-ups, brought one step at a time to the conditions that their authors had."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import spacy
from spacy.language import Language

from spacy_picrf.features.presets import around, at
from spacy_picrf.features.sources import Vocabularies, vocabulary_files
from spacy_picrf.features.templates import Features
from spacy_picrf.records import Record
from spacy_picrf.reports.measures.counts import match_counts, official_counts, precision_recall_f1

from . import annotated
from .annotated import OWN_TOKENS, PARSER, PICRF_TOKENS, SPACY_TOKENS, TAGGER, Docs
from .corpora import folder, load
from .measure import Table, blank, configured, difference, f1, misc

KIM, CASCADE, LIU = "paper-two-phase", "paper-cascade", "paper-skip-chain"
VOCABULARIES = [str(folder() / "lexicons" / name) for name in ("mesh.tsv.gz", "hgnc.tsv.gz")]


@spacy.registry.misc("benchmarks.WithMatches")
def with_matches(preset: Features, places: list[Any]) -> Features:
    """A preset with a plain dictionary look-up, which is a small part of what `lexicons` adds."""
    return type(preset)(
        [*preset.names, *at(places, "vocabulary:match")],
        {"vocabulary": Vocabularies(vocabulary_files(VOCABULARIES, "en"))},
        optional=preset.optional,
        text_version=preset.text_version,
    )


def _matches(preset: str, *places: Any) -> dict[str, Any]:
    return {"@misc": "benchmarks.WithMatches", "preset": misc(preset), "places": list(places)}


class Step(NamedTuple):
    """One row: how the Docs are made, and the settings that replace the config's."""

    title: str
    tokens: str
    ahead: tuple[str, ...]
    settings: dict[str, Any]


class Paper(NamedTuple):
    """`steps` has a step named "paper", which is the nearest to the paper's conditions."""

    corpus: str
    published: list[str]  # precision, recall and F1
    steps: dict[str, Step]


_LEXICONS = {"lexicons": VOCABULARIES}
_LIU_V1 = {"features": {"@misc": "spacy_picrf.LiuFeatures.v1"}, "trainer": misc("LBFGS")}
_CASCADE_MATCHES = {
    "features": _matches("CascadeFeatures", 0),
    "type_features": _matches("CascadeTypeFeatures", "inside"),
}
PAPERS = {
    KIM: Paper(
        "JNLPBA, with other",
        ["69.68", "72.77", "71.19"],
        {
            "first": Step(
                "Weights for the pairs seen in training",
                SPACY_TOKENS,
                (),
                {"trainer": misc("LBFGS", sigma=1.0)},
            ),
            "config": Step("+ weights for all pairs (the config)", SPACY_TOKENS, (), {}),
            "tokens": Step("+ the corpus's tokens and sentences", OWN_TOKENS, (), {}),
            "paper": Step("**+ POS and chunks**", OWN_TOKENS, PARSER, {}),
            "lexicons": Step("+ `lexicons`", OWN_TOKENS, PARSER, _LEXICONS),
        },
    ),
    CASCADE: Paper(
        "JNLPBA",
        ["-", "-", "72.16"],
        {
            "first": Step(
                "Phase two learns to reject, `folds = 2`", SPACY_TOKENS, (), {"folds": 2}
            ),
            "config": Step("+ phase two on gold spans alone (the config)", SPACY_TOKENS, (), {}),
            "tokens": Step("+ the corpus's tokens and sentences", OWN_TOKENS, (), {}),
            "tags": Step("+ POS", OWN_TOKENS, PARSER, {}),
            "paper": Step("**+ dictionary matches**", OWN_TOKENS, PARSER, _CASCADE_MATCHES),
            "lexicons": Step("+ the rest of `lexicons`", OWN_TOKENS, PARSER, _LEXICONS),
        },
    ),
    LIU: Paper(
        "BC2GM",
        ["76.26", "71.53", "73.82"],
        {
            "first": Step("spaCy's tokenizer, `LiuFeatures.v1`", SPACY_TOKENS, (), _LIU_V1),
            "tokens": Step("+ `Tokenizer.v2`", PICRF_TOKENS, (), _LIU_V1),
            "features": Step("+ `LiuFeatures.v2`", PICRF_TOKENS, (), {"trainer": misc("LBFGS")}),
            "config": Step("+ weights for all pairs (the config)", PICRF_TOKENS, (), {}),
            "tags": Step("+ POS", PICRF_TOKENS, TAGGER, {}),
            "paper": Step(
                "**+ dictionary matches**",
                PICRF_TOKENS,
                TAGGER,
                {"features": _matches("LiuFeatures", *around(2))},
            ),
            "lexicons": Step("+ the rest of `lexicons`", PICRF_TOKENS, TAGGER, _LEXICONS),
        },
    ),
}


@dataclass
class Outcome:
    nlp: Language
    predicted: list[Record]
    counts: np.ndarray


def docs_of(config: str, step: str) -> Docs:
    paper = PAPERS[config]
    _, tokens, ahead, _ = paper.steps[step]
    # "JNLPBA, with other" has the texts of JNLPBA, which need no second parse.
    return annotated.annotated(paper.corpus.partition(",")[0], tokens, ahead)


def train(config: str, step: str, corpus_name: str | None = None, **changes: Any) -> Outcome:
    """A step of a paper's set-up, with any further changes to its settings or its labels."""
    paper = PAPERS[config]
    corpus = load(corpus_name or paper.corpus)
    nlp = configured(config, **{**paper.steps[step].settings, **changes})
    predicted = annotated.train_and_tag(nlp, docs_of(config, step), corpus)
    return Outcome(nlp, predicted, match_counts(corpus.test, predicted))


@cache
def outcome(config: str, step: str) -> Outcome:
    """A row of the table, which other tables compare with."""
    return train(config, step)


def percentages(counts: np.ndarray) -> list[str]:
    """Precision, recall and F1."""
    return [f"{100 * score:.2f}" for score in precision_recall_f1(counts.sum(axis=0))]


def step_by_step() -> Table:
    rows = [
        ["Config", "Set-up", "Precision", "Recall", "F1", "Against the row above", "Official F1"]
    ]
    for config, paper in PAPERS.items():
        before, is_bc2gm = None, paper.corpus == "BC2GM"
        for name, step in paper.steps.items():
            now = outcome(config, name)
            rows.append(
                ["" if before else f"`{config}.cfg`", step.title, *percentages(now.counts)]
                + [difference(now.counts, before.counts) if before else "-"]
                + [f1(official_counts(load("BC2GM").test, now.predicted)) if is_bc2gm else "-"]
            )
            before = now
        rows.append(["", "Published", *paper.published, "-", "84.67" if is_bc2gm else "-"])
    return rows


def _cascade_in_one_phase() -> np.ndarray:
    nlp = blank(
        structure="linear",
        scheme="iob2",
        features=_CASCADE_MATCHES["features"],
        trainer=configured(CASCADE).config["components"]["twophase_ner"]["trainer"],
    )
    corpus = load("JNLPBA")
    return match_counts(
        corpus.test, annotated.train_and_tag(nlp, docs_of(CASCADE, "paper"), corpus)
    )


def ablations() -> Table:
    """What each paper credits its figure to, taken out again."""
    lbfgs = misc("LBFGS", min_count=5)
    rows = [["Config", "Change", "F1", "Difference", "Published difference"]]
    for config, change, counts, published in [
        (KIM, 'without "other"', train(KIM, "paper", "JNLPBA").counts, "-2.66"),
        (CASCADE, "one phase", _cascade_in_one_phase(), "-0.99"),
        (CASCADE, "L-BFGS", train(CASCADE, "paper", trainer=lbfgs).counts, "-1.73"),
        (LIU, "no skip edges", train(LIU, "paper", edges=[]).counts, "-2.09"),
    ]:
        loss = difference(counts, outcome(config, "paper").counts)
        rows.append([f"`{config}.cfg`", change, f1(counts), loss, published])
    return rows
