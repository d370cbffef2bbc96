"""`twophase_ner`, and its two papers' tables of phases and baselines."""

import numpy as np

from . import papers
from .annotated import Docs, train_and_tag
from .corpora import Corpus, load
from .detectors import MaximumEntropy, MaximumEntropyMarkov, SalientPhrases
from .measure import (
    Table,
    blank,
    configured,
    difference,
    f1,
    run,
    shipped,
)
from .papers import CASCADE, KIM
from .phases import Phases


def set_ups() -> Table:
    corpus = load("JNLPBA")
    rows = [["Set-up", "F1", "Phase one, F1", "Phase two, accuracy"]]
    for name, result in [
        ("`add_pipe`, spaCy's tokenizer", run(blank("twophase_ner"), corpus)),
        ("`twophase.cfg`", shipped("twophase", "JNLPBA")),
    ]:
        docs = [result.nlp.make_doc(record.text) for record in corpus.test]
        phases = Phases(result.nlp, docs, corpus.test)
        first = f1(phases.boundary_counts(phases.boundaries()))
        rows.append([name, result.f1, first, f"{100 * phases.type_accuracy():.2f}"])
    return rows


def ablations() -> Table:
    plain, with_other = load("JNLPBA"), load("JNLPBA, with other")
    rows = [["Change to `twophase.cfg`", "F1", "Difference"]]
    for change, nlp, corpus in [
        ("one phase (`picrf.cfg`)", configured("picrf"), plain),
        ("no rejection of mistakes", configured("twophase", folds=0), plain),
        ("the best path alone", configured("twophase", candidates=None), plain),
        ('with "other"', configured("twophase", other=["other"]), with_other),
        ("with corrections", configured("twophase", corrections=True), plain),
    ]:
        result = run(nlp, corpus)
        rows.append(
            [change, result.f1, difference(result.counts, shipped("twophase", "JNLPBA").counts)]
        )
    return rows


def _on_test_set(config: str) -> Phases:
    """A paper's set-up, at its nearest to the paper."""
    docs = papers.docs_of(config, "paper").test
    return Phases(papers.outcome(config, "paper").nlp, docs, load("JNLPBA").test)


def _trained(kind: type[MaximumEntropy], training: Phases) -> MaximumEntropy:
    """A baseline with the features and the trainer of the CRF."""
    crf = training.tagger.boundaries
    detector = kind(crf.features, crf.model.settings)
    detector.learn(*training.aligned())
    return detector


def baselines() -> Table:
    """Table 9 of Kim et al. All the detectors share one phase two, and one set of corrections."""
    test, final = _on_test_set(KIM), papers.outcome(KIM, "paper")
    docs = papers.docs_of(KIM, "paper").train
    training = Phases(final.nlp, docs, load("JNLPBA, with other").train)
    rows = [["Phase one", "Precision", "Recall", "F1", "Against the CRF", "Published"]]
    rows[0] += ["Gain from corrections", "Published gain"]
    crf = test.counts(test.typed(test.boundaries()))
    for name, kind, published, published_gain in [
        ("Maximum entropy in salient noun phrases", SalientPhrases, "66.27", "-"),
        ("Maximum entropy", MaximumEntropy, "68.04", "+0.67"),
        ("Maximum-entropy Markov model", MaximumEntropyMarkov, "68.95", "+0.54"),
        ("CRF", None, "70.56", "+0.63"),
    ]:
        spans = test.typed(
            _trained(kind, training).find(test.tokens) if kind else test.boundaries()
        )
        counts, corrected = test.counts(spans), test.counts(test.corrected(spans))
        rows.append(
            [name, *papers.percentages(counts), difference(counts, crf) if kind else "-", published]
            + [difference(corrected, counts), published_gain]
        )
    return rows


def _term_detection(n_train: int = 1500) -> tuple[np.ndarray, np.ndarray]:
    """The CRF's and the Markov model's counts on the last quarter of the training set.

    The test set will not do, since it lacks the "other" terms that they also find.
    """
    docs, records = papers.docs_of(KIM, "paper").train, load("JNLPBA, with other").train
    nlp = configured(KIM)
    train_and_tag(nlp, Docs(docs[:n_train], []), Corpus(records[:n_train], []))
    markov = _trained(MaximumEntropyMarkov, Phases(nlp, docs[:n_train], records[:n_train]))
    rest = Phases(nlp, docs[n_train:], records[n_train:])
    return rest.boundary_counts(rest.boundaries()), rest.boundary_counts(markov.find(rest.tokens))


def each_phase() -> Table:
    """Table 7 of Kim et al. and table 5 of the cascade paper."""
    kim, cascade = _on_test_set(KIM), _on_test_set(CASCADE)
    crf, markov = _term_detection()
    kim_types, cascade_types = (
        each.counts(each.typed(each.aligned()[1].spans)) for each in (kim, cascade)
    )
    segments = cascade.boundary_counts(cascade.boundaries())
    return [["Paper", "Phase", "Precision", "Recall", "F1", "Published"]] + [
        [paper, phase, *papers.percentages(counts), published]
        for paper, phase, counts, published in [
            ("Kim et al.", "one, Markov model", markov, "75.31, 74.03, 74.67"),
            ("", "one, CRF", crf, "77.64, 76.14, 76.88"),
            ("", "two", kim_types, "93.81, 87.50, 90.54"),
            ("The cascade", "one", segments, "73.68, 80.13, 76.77"),
            ("", "two", cascade_types, "92.76, 92.75, 92.76"),
        ]
    ]
