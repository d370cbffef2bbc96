"""`picrf_ner` beside its papers: Lee and Choi's structures, and windows for Chinese."""

import numpy as np
from spacy.language import Language

from .corpora import load
from .measure import Table, configured, difference, misc, run, tagging_rate, warm_up


def compared_models() -> dict[str, Language]:
    """`picrf.cfg` with each structure, and then as phase one ahead of two classifiers.

    `maxent` tells what the semi-Markov CRF owes to its candidates and span features.
    """
    names = "linear", "precursor", "induced", "second_order", "high_order"
    models = {name: configured("picrf", structure=name) for name in names}
    chain = models["linear"].config["components"]["picrf_ner"]
    for name in ("semi_markov", "maxent"):
        models[name] = configured(
            "twophase", classifier=name, features=chain["features"], trainer=chain["trainer"]
        )
    return models


def structures() -> Table:
    """Times are multiples of `linear`'s. The states of a two-phase model are not comparable."""
    for nlp in compared_models().values():
        warm_up(nlp)
    rows = [["Corpus", "Model", "F1", "Against `linear`", "States", "Weights"]]
    rows[0] += ["Training time", "Tagging time"]
    for name in ("JNLPBA", "BC5CDR", "MACCROBAT-5"):
        corpus = load(name)
        for model, nlp in compared_models().items():
            result = run(nlp, corpus)
            rate = tagging_rate(result.nlp, [record.text for record in corpus.test])
            if model == "linear":
                linear, linear_rate = result, rate
            tagger = result.tagger
            phases = [tagger.boundaries, tagger.types] if hasattr(tagger, "types") else [tagger]
            n_weights = sum(np.count_nonzero(a) for p in phases for a in p.model.snapshot.weights)
            n_states = str(len(tagger.model.space.states)) if len(phases) == 1 else "-"
            gain = "-" if result is linear else difference(result.counts, linear.counts)
            rows.append(
                [name, f"`{model}`", result.f1, gain, n_states, f"{n_weights:,}"]
                + [f"{result.seconds / linear.seconds:.1f}", f"{linear_rate / rate:.1f}"]
            )
    return rows


def chinese() -> Table:
    """The table of windows and n-grams. Each cell is without the position feature, then with."""
    corpus = load("cMedQANER")
    rows = [["n-grams", *(f"Window {window}" for window in (1, 2, 3, 4))]]
    for orders in ([1], [2], [3], [1, 2], [1, 2, 3]):
        rows.append([" + ".join(map(str, orders))])
        for window in (1, 2, 3, 4):
            features = [
                misc("ChineseFeatures", window=window, orders=orders, position=position)
                for position in (False, True)
            ]
            scores = [run(configured("chinese", features=each), corpus).f1 for each in features]
            rows[-1].append(" / ".join(scores))
    for name in ("chinese", "paper-tcm"):
        rows.append([f"`{name}.cfg`", run(configured(name), corpus).f1, "", "", ""])
    return rows
