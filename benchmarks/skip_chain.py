"""`skipchain_ner` beside its paper."""

import random
from collections.abc import Iterator
from functools import cache

import spacy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

import spacy_picrf
from spacy_picrf.features.presets import ABBREVIATIONS, for_language
from spacy_picrf.records import Record
from spacy_picrf.reports.measures.counts import match_counts
from spacy_picrf.reports.measures.outcome import Edge, Outcome
from spacy_picrf.reports.sections.edges import edge_counts

from .annotated import load_parser
from .corpora import load
from .measure import Table, configured, difference, f1, misc, run, shipped, tag


def _with_parser(nlp: Language) -> Language:
    source = load_parser()
    source.replace_listeners("tok2vec", "parser", ["model.tok2vec"])
    nlp.add_pipe("parser", source=source, first=True)
    return nlp


@cache
def _parsed(name: str) -> tuple[list[Doc], list[Doc]]:
    nlp = _with_parser(configured("picrf"))
    with nlp.select_pipes(enable="parser"):
        train, test = ([*nlp.pipe(record.text for record in split)] for split in load(name))
    return train, test


def set_ups() -> Table:
    """What the edges and the trainer add to a chain that has the skip chain's features."""
    same = misc("Features", templates=for_language("en", ABBREVIATIONS).names)
    rows = [["Corpus", "`picrf.cfg`, same features", "`skipchain.cfg`", "Difference"]]
    for name in ("BC2GM", "BC5CDR", "NCBI disease", "JNLPBA"):
        base, linked = (
            run(configured("picrf", features=same), load(name)),
            shipped("skipchain", name),
        )
        rows.append([name, base.f1, linked.f1, difference(linked.counts, base.counts)])
    return rows


def by_seed(n_seeds: int = 5) -> Table:
    """On BC2GM the gain is too small for one seed to show."""
    rows = [["Set-up", *(f"Seed {seed}" for seed in range(n_seeds)), "Mean"]]
    features = misc("Features", templates=for_language("en", ABBREVIATIONS).names)
    for name in ("picrf", "skipchain"):
        trainer = configured(name).config["components"][f"{name}_ner"]["trainer"]
        scores = [
            run(
                configured(name, features=features, trainer={**trainer, "seed": seed}),
                load("BC2GM"),
            ).f1
            for seed in range(n_seeds)
        ]
        rows.append([f"`{name}.cfg`", *scores, f"{sum(map(float, scores)) / n_seeds:.2f}"])
    return rows


def _random_edges(share: float) -> None:
    def find(doc: Doc) -> Iterator[tuple[int, int]]:
        draw = random.Random(doc.text)
        for sentence in doc.sents:
            for i in range(sentence.start, sentence.end - 2):
                if draw.random() < share:
                    yield i, draw.randrange(i + 2, sentence.end)

    spacy.registry.misc.register("random", func=lambda: find)


def _train_and_tag(name: str, kinds: list[str]) -> tuple[list[Record], list[list[Edge]]]:
    nlp, (train, test) = configured("skipchain", edges=kinds, overwrite=True), _parsed(name)
    pairs = zip(train, load(name).train, strict=True)
    spacy_picrf.fit(nlp, [Example(doc, gold.to_doc(nlp)) for doc, gold in pairs], verbose=False)
    edges_of = nlp.get_pipe("skipchain_ner").edges
    edges = [[Edge(doc[i].idx, doc[j].idx, kind) for i, j, kind in edges_of(doc)] for doc in test]
    return tag(nlp, test), edges


def kinds_of_edge() -> Table:
    rows = [["Corpus", "Edges", "F1", "Against none", "Number", "Precision", "FPCC", "FNCC"]]
    for name in ("BC2GM", "GENIA"):
        gold, (linear, _) = load(name).test, _train_and_tag(name, [])
        base = match_counts(gold, linear)
        rows.append([name, "none", f1(base), *["-"] * 5])
        control = [["random"]] if name == "BC2GM" else []
        for kinds in [["similar"], ["dependency"], ["similar", "dependency"], *control]:
            predicted, edges = _train_and_tag(name, kinds)
            before, after = (
                edge_counts(Outcome(gold, each), edges) for each in (linear, predicted)
            )
            if kinds == ["similar"]:
                sentences = [sentence for doc in _parsed(name)[1] for sentence in doc.sents]
                _random_edges(after["edges"] / sum(max(len(each) - 2, 0) for each in sentences))
            counts = match_counts(gold, predicted)
            rows.append(
                [name, " + ".join(kinds), f1(counts), difference(counts, base)]
                + [f"{after['edges']:,}", f"{100 * after['correct'] / after['edges']:.0f}%"]
                + [f"{before[key]} to {after[key]}" for key in ("fpcc", "fncc")]
            )
    return rows
