"""The accuracy of `picrf_ner`, and Lee and Choi's comparison of structures."""

import numpy as np
from spacy.tokens import Doc
from spacy.training import Example

import spacy_picrf
from spacy_picrf.evaluation.counts import match_counts

from .corpora import Corpus, load
from .measure import Table, blank, configured, difference, f1, misc, run, tag, tagging_rate, warm_up


def own_tokens(corpus: Corpus) -> np.ndarray:
    nlp = blank()

    def unlabelled(gold: Doc) -> Doc:
        return Doc(nlp.vocab, [t.text for t in gold], [bool(t.whitespace_) for t in gold])

    train, test = ([record.to_doc(nlp) for record in split] for split in corpus)
    spacy_picrf.fit(nlp, [Example(unlabelled(gold), gold) for gold in train], verbose=False)
    return match_counts(corpus.test, tag(nlp, map(unlabelled, test)))


def accuracy() -> Table:
    rows = [["Corpus", "`add_pipe`, spaCy's tokenizer", "`picrf.cfg`", "The corpus's tokens"]]
    for name in ("JNLPBA", "BC5CDR", "BC5CDR, from IOB", "MACCROBAT-5"):
        corpus = load(name)
        own = f1(own_tokens(corpus)) if corpus.test[0].tokens else "-"
        rows.append([name, run(blank(), corpus).f1, run(configured("picrf"), corpus).f1, own])
    return rows


def structures() -> Table:
    warm_up(blank())
    rows = [
        ["Corpus", "Structure", "F1", "Against `linear`", "States", "Weights", "Training, s"]
        + ["Tagging, tokens/s"]
    ]
    for name in ("JNLPBA", "BC5CDR", "MACCROBAT-5"):
        corpus, results = load(name), {}
        for structure in ("linear", "precursor", "induced", "second_order"):
            result = results[structure] = run(configured("picrf", structure=structure), corpus)
            model = result.tagger.model
            n_weights = sum(np.count_nonzero(array) for array in model.snapshot.weights)
            linear = results["linear"]
            gain = "-" if result is linear else difference(result.counts, linear.counts)
            rate = tagging_rate(result.nlp, [record.text for record in corpus.test])
            rows.append(
                [name, f"`{structure}`", result.f1, gain, str(len(model.space.states))]
                + [f"{n_weights:,}", f"{result.seconds:.1f}", f"{round(rate, -4):,.0f}"]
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
