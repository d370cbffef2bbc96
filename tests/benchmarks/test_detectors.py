from importlib import import_module

import pytest
from pipelines import aligned, record, trained

from spacy_picrf.crf.trainer_settings import LBFGS
from spacy_picrf.features.templates import Features

WORD_ALONE = Features(["bias[0]", "text[0]"])


@pytest.fixture(scope="module")
def benchmark(root):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(root)
        yield lambda name: import_module(f"benchmarks.{name}")


def tagged(notes):
    """The words "the", "of" and "binds" stand between the noun phrases."""
    tokens, annotation = aligned(notes, ["X"])
    for doc in tokens.docs:
        for token in doc:
            token.tag_ = "IN" if token.text in ("the", "of", "binds") else "NN"
    return tokens, annotation


def terms(kind, notes, text):
    detector = kind(WORD_ALONE, LBFGS(sigma=10, all_pairs=True))
    detector.learn(*tagged(notes))
    found, words = detector.find(tagged([text])[0]), text.split()
    return [" ".join(words[start:end]) for start, end, _ in zip(*found, strict=True)]


def test_only_the_markov_model_reads_the_tag_before(benchmark):
    detectors = benchmark("detectors")
    notes = ["[myc gene|X] binds", "the gene binds", "of gene binds"]
    text = "myc gene binds the gene"
    assert terms(detectors.MaximumEntropy, notes, text) == ["myc"]
    assert terms(detectors.MaximumEntropyMarkov, notes, text) == ["myc gene"]


def test_an_inner_tag_that_continues_nothing_opens_a_term(benchmark):
    kind = benchmark("detectors").MaximumEntropy
    found = terms(kind, ["[myc gene|X] binds"], "gene binds myc gene myc")
    assert found == ["gene", "myc gene", "myc"]


def test_terms_are_sought_only_in_noun_phrases_with_a_salient_word(benchmark):
    detectors = benchmark("detectors")
    # "cell" is mostly in a term, but is relatively more frequent in the other text.
    notes = ["[myc cell|X] binds [fos of jun|X]"] * 4 + ["[cell|X] binds"] + ["the cell"] * 3
    notes += ["[ras|X]"] * 15
    text = "myc cell binds cell binds fos of jun"
    assert terms(detectors.MaximumEntropy, notes, text) == ["myc cell", "cell", "fos of jun"]
    assert terms(detectors.SalientPhrases, notes, text) == ["myc cell", "fos", "jun"]


def test_the_phases_in_turn_give_the_components_entities(benchmark):
    nlp = trained("twophase_ner", candidates=None, folds=0)
    nlp.get_pipe("twophase_ner").rules = [{"words": ["shops"], "tags": ["B-drug"]}]
    records = [record("[insulin|drug] for [chest pain|problem] at the [shops|drug]")]
    phases = benchmark("phases").Phases(nlp, [nlp.make_doc(records[0].text)], records)
    spans = phases.corrected(phases.typed(phases.boundaries()))
    found = [
        (start, end, phases.tagger.labels[label]) for start, end, label in zip(*spans, strict=True)
    ]
    assert found == [(e.start, e.end, e.label_) for e in nlp(records[0].text).ents]
    assert phases.counts(spans).tolist() == [[3, 3, 3]]
