from functools import partial

import pytest
import spacy
from pipelines import NOTES, entities, gold, misc, record, tags_like_gold, trained
from spacy.tokens import Span

import spacy_picrf
from spacy_picrf.records import Entity

two_phase = partial(trained, "twophase_ner")
RECEPTOR = {"words": ["IL-2", "receptor", "expression"], "tags": ["B-protein", "I-protein", "O"]}


@pytest.mark.parametrize(
    "config",
    [
        {"classifier": "chain", "candidates": None},
        {"classifier": "semi_markov"},
        {"classifier": "semi_markov", "candidates": None},
        {"candidates": None, "folds": 0, "scheme": "iob2"},
        {"tag_pairs": True, "trainer": misc("PassiveAggressive"), "candidates": None},
        {"features": misc("KimFeatures"), "type_features": misc("KimTypeFeatures")},
        {"features": misc("CascadeFeatures"), "type_features": misc("CascadeTypeFeatures")},
    ],
)
@pytest.mark.filterwarnings("ignore:The config's value is ignored")
def test_every_variant_learns_and_reloads(config):
    nlp = two_phase(NOTES * 3, **config)
    fresh = spacy.blank("en")
    fresh.add_pipe("twophase_ner").from_bytes(nlp.get_pipe("twophase_ner").to_bytes())
    assert tags_like_gold(nlp)
    assert tags_like_gold(fresh)


def test_only_the_chain_takes_a_type_from_the_segment_before():
    far = "and so on and so on"
    notes = [f"[fever|sign] {far} [heparin|cure]", f"[surgery|act] {far} [heparin|harm]"]
    notes = [f"{note} {far} {i}" for i in range(30) for note in notes]
    learned = {
        classifier: tags_like_gold(two_phase(notes, classifier=classifier, candidates=None), notes)
        for classifier in ("chain", "maxent")
    }
    assert learned == {"chain": True, "maxent": False}


def test_other_types_are_found_and_rejected():
    nlp = two_phase([*NOTES, "Seen in [Spring|time] again."] * 3, other=["time"])
    assert nlp.get_pipe("twophase_ner").labels == ("drug", "problem")
    assert not nlp("Seen in Spring again.").ents
    assert tags_like_gold(nlp)


def test_phase_two_learns_to_reject_only_from_mistakes_on_unseen_text(sample):
    def rejection_bias(folds):
        nlp = spacy.blank("en")
        only_bias = misc("TypeFeatures", templates=["bias[last]"])
        pipe = nlp.add_pipe("twophase_ner", config={"folds": folds, "type_features": only_bias})
        spacy_picrf.fit(nlp, spacy_picrf.read(sample / "train.iob2"), verbose=False)
        return pipe.tagger.types.model.snapshot.weights.features[1, 0]

    assert rejection_bias(2) > 0 > rejection_bias(0)


def test_pos_and_chunks_are_used_where_the_pipeline_gives_them():
    nlp = spacy.blank("en")
    attributes = {"TAG": "NN", "POS": "NOUN", "DEP": "ROOT"}
    nlp.add_pipe("attribute_ruler").add([[{}]], attributes)
    pipe = nlp.add_pipe("twophase_ner", config={"features": misc("KimFeatures")})
    spacy_picrf.fit(nlp, gold(), verbose=False)
    assert {"tag[0]", "chunk[0]"} <= set(pipe.tagger.boundaries.features.names)
    with pytest.raises(ValueError, match="no TAG annotation"):
        pipe(nlp.make_doc("insulin"))


def nested_corpus():
    for verb in ("rose", "fell", "ceased"):
        each = record(f"Then [IL-2 receptor expression|other] {verb} with [STAT5|protein].")
        each.spans["nested"] = [Entity(5, 18, "protein"), Entity(5, 9, "protein")]
        yield each


def corrected(records):
    nlp = spacy.blank("en")
    pipe = nlp.add_pipe("twophase_ner", config={"other": ["other"], "corrections": True})
    spacy_picrf.fit(nlp, records, verbose=False)
    return nlp, pipe


def test_il2_receptor_expression_is_learned_from_nested_annotation(tmp_path):
    nlp, pipe = corrected(nested_corpus())
    assert RECEPTOR in pipe.rules
    nlp.to_disk(tmp_path)
    text = "Then IL-2 receptor expression rose."
    assert entities(spacy.load(tmp_path)(text)) == [("IL-2 receptor", "protein")]
    pipe.rules = []
    assert entities(nlp(text)) == []


def test_a_rule_that_conflicts_with_the_training_data_is_removed():
    _, pipe = corrected([*nested_corpus(), record("No IL-2 receptor expression here.")])
    assert pipe.rules == [{"words": ["STAT5"], "tags": ["B-protein"]}]


def test_a_users_rules_apply_and_leave_entities_on_the_doc_alone():
    nlp = two_phase(NOTES * 3)
    pipe = nlp.get_pipe("twophase_ner")
    pipe.rules = [
        {"words": ["and", "insulin"], "tags": ["O", "O"]},
        {"words": ["She", "takes"], "tags": ["B-problem", "B-drug"]},
        {"words": ["acid"], "tags": ["O"]},  # within a longer entity, so it does not apply
    ]
    text = "She takes folic acid and insulin daily."
    assert entities(nlp(text)) == [("She", "problem"), ("takes", "drug"), ("folic acid", "drug")]
    doc = nlp.make_doc(text)
    doc.ents = [Span(doc, 0, 1, "person")]
    assert entities(nlp(doc)) == [("She", "person"), ("folic acid", "drug")]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"words": ["a"], "tags": []}, "one length"),
        ({"words": [" "], "tags": ["O"]}, "blank"),
        ({"words": ["a"], "tags": ["B-gene"]}, "unknown tag"),
        ({"words": ["a"], "tags": ["I-drug"]}, "continues nothing"),
    ],
)
def test_a_bad_rule_is_refused(rule, message):
    with pytest.raises(ValueError, match=message):
        two_phase().get_pipe("twophase_ner").rules = [rule]
