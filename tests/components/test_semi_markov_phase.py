"""`twophase_ner` with a phase two that is normalised over segmentations."""

from functools import partial

import pytest
import spacy
from pipelines import NOTES, entities, examples, gold, misc, tags_like_gold, trained
from spacy.tokens import Span

from spacy_picrf import explain, fit

semi_markov = partial(trained, "twophase_ner", classifier="semi_markov")
FAR = "and so on and so on"
PAIRS = [f"[fever|sign] {FAR} [heparin|cure]", f"[surgery|act] {FAR} [heparin|harm]"]
DISTANT = [f"{note} {FAR} {i}" for i in range(30) for note in PAIRS]


@pytest.mark.parametrize("candidates", [0.05, None])
def test_a_type_follows_from_the_segment_before_even_a_preset_one(candidates):
    nlp = spacy.blank("en")
    saved = semi_markov(DISTANT, candidates=candidates).get_pipe("twophase_ner").to_bytes()
    config = {"classifier": "semi_markov", "candidates": candidates}
    nlp.add_pipe("twophase_ner", config=config).from_bytes(saved)
    assert tags_like_gold(nlp, DISTANT)
    doc = nlp.make_doc(f"fever {FAR} heparin {FAR} 1")
    assert 0.5 < nlp(doc.text).ents[1]._.crf_confidence <= 1
    assert "heparin" in str(explain(nlp, doc.text))
    doc.ents = [Span(doc, 0, 1, "act")]
    assert entities(nlp(doc)) == [("fever", "act"), ("heparin", "harm")]
    assert not any(doc.ents for doc in nlp.pipe(["", " ", FAR]))


def test_update_learns_and_a_second_fit_adds_a_label():
    nlp = spacy.blank("en")
    nlp.add_pipe("twophase_ner", config={"classifier": "semi_markov"})
    batch = examples(nlp)
    nlp.initialize(lambda: batch)
    for each in batch * 15:
        nlp.update([each])
    assert tags_like_gold(nlp)
    more = [*NOTES, "Allergic to [peanuts|allergen] as a child."]
    fit(nlp, gold(more * 3), verbose=False)
    assert tags_like_gold(nlp, more)


def test_unannotated_candidates_are_not_taught_as_rejections():
    unsure = [f"Day {i}: continue [insulin|?] daily." for i in range(40)]
    nlp = semi_markov(NOTES * 3 + unsure)
    assert entities(nlp("Day 3: continue insulin daily.")) == [("insulin", "drug")]


@pytest.mark.slow
@pytest.mark.parametrize(("wrong", "stays"), [(["drug", "food"], False), (["food"], True)])
def test_an_incorrect_span_is_ruled_out_with_its_labels(wrong, stays):
    docs = gold([f"Day {i}: continue [insulin|?] daily." for i in range(40)])
    for doc in docs:
        start = doc.text.index("insulin")
        doc.spans["wrong"] = [doc.char_span(start, start + 7, label) for label in wrong]
    nlp = spacy.blank("en")
    config = {"classifier": "semi_markov", "incorrect_spans_key": "wrong"}
    nlp.add_pipe("twophase_ner", config=config)
    fit(nlp, [*gold([*NOTES, "He ate [nuts|food]."] * 3), *docs], verbose=False)
    found = nlp("Day 3: continue insulin daily.").ents
    assert any(each.label_ == "drug" and each._.crf_confidence > 0.5 for each in found) == stays


@pytest.mark.parametrize("name", ["LBFGS", "PassiveAggressive"])
def test_only_adagrad_trains_it(name):
    with pytest.raises(ValueError, match=f"cannot be trained by {name}. Set type_trainer"):
        semi_markov(trainer=misc(name))
    nlp = spacy.blank("en")
    pipe = nlp.add_pipe("twophase_ner", config={"trainer": misc(name)})
    saved = semi_markov(NOTES * 3).get_pipe("twophase_ner").to_bytes()
    with pytest.warns(UserWarning, match="ignored for `classifier`"):
        pipe.from_bytes(saved)
    with pytest.raises(ValueError, match="Set type_trainer"):
        fit(nlp, gold(), verbose=False)
    assert tags_like_gold(nlp)
