"""Changing a trained model: added labels, a second fit and corrected labels."""

import pickle

import numpy as np
import pytest
import spacy
from pipelines import (
    FACTORIES,
    NOTES,
    entities,
    examples,
    gold,
    misc,
    record,
    tags_like_gold,
    trained,
)
from spacy.tokens import Span

from spacy_picrf import explain, fit, read

TEXTS = [*(doc.text for doc in gold()), "Zorblex and peanuts gave him a rash of type 2."]
NEW = ["Allergic to [peanuts|allergen] as a child.", "We gave him [zorblex|drug] at noon."]
CORRECTED = [note.replace("[insulin|drug]", "[insulin|problem]") for note in NOTES]
SET_UPS = [*FACTORIES, "accurate"]


@pytest.fixture(params=SET_UPS)
def new(request, root):
    """Makes untrained pipelines."""

    def new():
        nlp, config = spacy.blank("en"), {"factory": request.param}
        if request.param == "accurate":
            path = root / "configs" / "accurate.cfg"
            config = dict(spacy.util.load_config(path)["components"]["twophase_ner"])
        nlp.add_pipe(config.pop("factory"), "ner", config=config)
        return nlp

    return new


def fitted(nlp, notes=NOTES):
    fit(nlp, gold(notes), verbose=False)
    return nlp


def reloaded(nlp):
    return spacy.util.load_model_from_config(nlp.config).from_bytes(nlp.to_bytes())


def results(nlp, texts=TEXTS):
    return [
        [(e.start, e.end, e.label_, e._.crf_confidence) for e in d.ents] for d in nlp.pipe(texts)
    ]


def test_an_added_label_changes_nothing_until_it_is_trained(new):
    plain, nlp = fitted(new()), fitted(new())
    assert [nlp.get_pipe("ner").add_label(each) for each in ("allergen", "allergen")] == [1, 0]
    for each in (nlp, reloaded(nlp), pickle.loads(pickle.dumps(nlp))):
        assert each.get_pipe("ner").labels == ("allergen", "drug", "problem")
        assert results(each) == results(plain)
    for each in (plain, nlp):
        each.update(examples(each))
    assert results(nlp) == results(plain)
    assert tags_like_gold(fitted(nlp, [*NOTES, *NEW] * 3), NEW)


@pytest.mark.parametrize("structure", ["precursor", "induced"])
def test_the_first_example_of_a_label_does_not_make_it_win_elsewhere(structure, sample):
    nlp = spacy.blank("en")
    nlp.add_pipe("picrf_ner", config={"structure": structure})
    fit(nlp, read(sample / "train.iob2"), verbose=False)
    nlp.update(examples(nlp, NEW[:1]))
    docs = nlp.pipe(doc.text for doc in read(sample / "dev.iob2"))
    labels = [entity.label_ for doc in docs for entity in doc.ents]
    assert labels.count("allergen") < len(labels) / 50


def test_a_preset_with_an_untrained_label_is_foreign(nlp):
    def tagged():
        doc = nlp.make_doc(TEXTS[2])
        doc.set_ents([Span(doc, 2, 3, "allergen")], default="unmodified")
        return results(nlp, [doc])

    before = tagged()
    nlp.pipeline[0][1].add_label("allergen")
    assert tagged() == before


@pytest.mark.filterwarnings("ignore:The training data lacks these labels")
def test_a_rule_may_give_an_untrained_label():
    nlp = trained("twophase_ner")
    pipe = nlp.get_pipe("twophase_ner")
    pipe.add_label("place")
    pipe.rules = [{"words": ["shops"], "tags": ["B-place"]}]
    assert entities(reloaded(nlp)(TEXTS[4])) == [("shops", "place")]
    assert [each["label"] for each in explain(nlp, TEXTS[4])] == ["place"]
    assert "place" in str(explain(nlp, TEXTS[4]))
    assert entities(fitted(nlp, NEW)("the shops"))[-1] == ("shops", "place")


def test_initialize_keeps_added_labels(blank, factory):
    blank.get_pipe(factory).add_label("allergen")
    blank.initialize(lambda: examples(blank))
    assert blank.get_pipe(factory).labels == ("allergen", "drug", "problem")


@pytest.mark.parametrize("first", ["the same", "a part", "mislabelled"])
@pytest.mark.parametrize("saved", [False, True])
def test_fitting_again_equals_training_afresh(new, first, saved):
    before = {"the same": NOTES, "a part": NOTES[:2], "mislabelled": CORRECTED}[first]
    nlp = fitted(new(), before)
    assert results(fitted(reloaded(nlp) if saved else nlp)) == results(fitted(new()))


@pytest.mark.parametrize("name", SET_UPS)
def test_a_model_of_format_1_is_fitted_again_as_if_afresh(name, root, sample):
    loaded = spacy.load(root / "tests" / "fixtures" / name)
    afresh = spacy.load(root / "tests" / "fixtures" / name)
    afresh.initialize()
    scores = [
        fit(nlp, read(sample / "train.iob2"), read(sample / "dev.iob2"), verbose=False)
        for nlp in (loaded, afresh)
    ]
    again, fresh = (each[loaded.pipe_names[0]]["ents_f"] for each in scores)
    assert again > fresh - 0.007


def test_the_same_texts_with_only_a_new_label_annotated_erase_nothing(nlp):
    docs = gold()
    for doc in docs:
        places = [Span(doc, t.i, t.i + 1, "place") for t in doc if t.text == "shops"]
        doc.set_ents(places, outside=[doc[:1], doc[-2:] if places else doc[-1:]], default="missing")
    fit(nlp, docs, verbose=False)
    assert entities(nlp(TEXTS[0])) == entities(gold()[0])


def test_short_fits_add_up():
    nlp = spacy.blank("en")
    nlp.add_pipe("picrf_ner", config={"trainer": misc("AdaGrad", epochs=1)})
    losses = [fit(nlp, gold(), verbose=False)["picrf_ner"]["loss"] for _ in range(4)]
    assert losses[-1] < losses[0] / 2


def tally_of(nlp):
    tagger = nlp.pipeline[0][1].tagger
    if hasattr(tagger, "common_words"):
        return tagger.common_words
    return tagger.boundaries.attributes.stored["usual_label"]


def word_counts(nlp):
    tally = tally_of(nlp)
    return tally.counts[np.argsort(tally.index.keys)].tolist()


@pytest.mark.parametrize("factory", ["skipchain_ner", "twophase_ner"])
@pytest.mark.filterwarnings("ignore:The training data lacks these labels")
def test_word_lists_count_each_text_once(factory):
    extra = ["Then [zorblex|drug] was stopped."]
    expected = word_counts(trained(factory, [*NOTES, *extra]))
    assert word_counts(fitted(trained(factory), extra)) == expected
    assert word_counts(fitted(trained(factory), [*NOTES[:2], *extra])) == expected
    counted_twice = trained(factory)
    tally_of(counted_twice).counts *= 2
    assert word_counts(fitted(counted_twice, [*NOTES, *extra])) == expected
    nlp = reloaded(trained(factory))
    for note in [*NOTES, *extra] * 2:
        nlp.update(examples(nlp, [note]))
    assert word_counts(nlp) == expected
    nlp.update(examples(nlp, [*CORRECTED, *extra]))
    assert word_counts(nlp) == word_counts(trained(factory, [*CORRECTED, *extra]))


@pytest.mark.parametrize(
    "config", [{"trainer": misc("LBFGS", sigma=10.0)}, {"features": misc("AccurateFeatures")}]
)
def test_a_whole_corpus_update_takes_corrected_labels_and_more_texts(factory, config):
    nlp = spacy.blank("en")
    nlp.add_pipe(factory, config=config)
    first = nlp.update(examples(nlp, NOTES * 3))[factory]
    assert nlp.update(examples(nlp, NOTES[::-1] * 3))[factory] == first > 0
    for notes in (CORRECTED, [*CORRECTED, *NEW]):
        assert nlp.update(examples(nlp, notes * 3))[factory] > 0
        assert tags_like_gold(nlp, notes)


@pytest.mark.filterwarnings("ignore:The training data lacks these labels")
def test_rules_follow_corrected_labels_and_need_three_different_texts():
    def rules(notes):
        fit(nlp, map(record, notes), verbose=False)
        return nlp.get_pipe("twophase_ner").rules

    nlp = trained("twophase_ner", corrections=True)
    assert rules(["Ask [Zorblex|drug]."] * 3) == []
    for label in ("drug", "problem"):
        notes = [f"Ask [Zorblex|{label}] on day {day}." for day in range(3)]
        assert rules(notes) == [{"words": ["Zorblex"], "tags": [f"B-{label}"]}]


@pytest.mark.parametrize("annotating", [[], ["sentencizer"], ["attribute_ruler"]])
def test_every_frozen_component_runs_whichever_is_annotating(annotating):
    frozen = ["sentencizer", "attribute_ruler"]
    training = {"frozen_components": frozen, "annotating_components": annotating}
    nlp = spacy.blank("en", config={"training": training})
    nlp.add_pipe("sentencizer")
    nlp.add_pipe("attribute_ruler").add([[{}]], {"TAG": "NN"})
    pipe = nlp.add_pipe("picrf_ner", config={"features": misc("LiuFeatures")})
    pipe.initialize(lambda: examples(nlp), nlp=nlp)
    nlp.update(examples(nlp), exclude=frozen, annotates=annotating)
    assert "tag[0]" in pipe.tagger.features.names
