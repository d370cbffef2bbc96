"""Constraints entities, and several taggers in one pipeline."""

import random

import pytest
import spacy
from pipelines import entities, gold, trained
from spacy.scorer import Scorer
from spacy.tokens import Span
from spacy.training import Example

from spacy_picrf import fit

TEXT = "No chest pain since aspirin was stopped."


def preset(nlp, text, *spans):
    doc = nlp.make_doc(text)
    doc.set_ents([Span(doc, *span) for span in spans], default="unmodified")
    return nlp(doc)


def test_a_preset_changes_the_tags_beside_it(factory):
    notes = ["Gave [folic acid|drug] today.", "Gave [zinc|drug] [acid|drug] today."] * 3
    nlp = trained(factory, notes)
    assert entities(nlp("Gave folic acid today.")) == [("folic acid", "drug")]
    # Patching afterwards would drop the overlapping prediction, and leave "acid" outside.
    doc = preset(nlp, "Gave folic acid today.", (1, 2, "drug"))
    assert entities(doc) == [("folic", "drug"), ("acid", "drug")]
    assert [ent._.crf_confidence is None for ent in doc.ents] == [True, False]


@pytest.mark.parametrize(
    ("factory", "config"),
    [
        ("picrf_ner", {}),
        ("skipchain_ner", {}),
        ("twophase_ner", {"classifier": "chain", "candidates": None, "folds": 0}),
    ],
)
def test_a_preset_is_the_precursor_of_the_next_entity(factory, config):
    note = "[x|{}] and then a good while later came [y|{}] too."
    nlp = trained(factory, [note.format("A", "C"), note.format("B", "D")] * 10, **config)
    text = "x and then a good while later came y too."
    for first, second in ["AC", "BD"]:
        assert entities(preset(nlp, text, (0, 1, first))) == [("x", first), ("y", second)]


@pytest.mark.parametrize(
    ("overwrite", "first"), [(False, ("chest pain", "rule")), (True, ("chest pain", "problem"))]
)
def test_after_an_entity_ruler(factory, overwrite, first):
    nlp = trained(factory, overwrite=overwrite)
    ruler = nlp.add_pipe("entity_ruler", first=True)
    ruler.add_patterns([{"label": "rule", "pattern": "chest pain"}])
    assert entities(nlp(TEXT)) == [first, ("aspirin", "drug")]


def test_two_taggers_share_the_entities(factory):
    nlp = trained(factory, ["No [chest pain|problem] since aspirin was stopped."] * 3)
    drugs = trained(factory, ["No chest [pain|drug] since [aspirin|drug] was stopped."] * 3)
    alone = nlp(TEXT).ents[0]._.crf_confidence
    nlp.add_pipe(factory, "drugs", source=drugs)
    doc = nlp(TEXT)
    assert entities(doc) == [("chest pain", "problem"), ("aspirin", "drug")]
    assert doc.ents[0]._.crf_confidence == alone


@pytest.mark.parametrize("through", ["fit", "update"])
@pytest.mark.filterwarnings("ignore:.*also in the training data")
def test_each_tagger_learns_and_scores_its_own_annotation(factory, through):
    nlp, docs = spacy.blank("en"), gold()
    nlp.add_pipe(factory, "ents")
    nlp.add_pipe(factory, "heads", config={"spans_key": "heads"})
    for doc in docs:
        doc.spans["heads"] = [Span(doc, ent.end - 1, ent.end, "head") for ent in doc.ents]
    examples = [Example(nlp.make_doc(doc.text), doc) for doc in docs]
    if through == "fit":
        results = fit(nlp, docs, docs, verbose=False)
        assert [each["ents_f"] for each in results.values()] == [1, 1]
    else:
        nlp.initialize(lambda: examples)
        for _ in range(30):
            nlp.update(examples)
    doc = nlp(TEXT)
    assert entities(doc) == [("chest pain", "problem"), ("aspirin", "drug")]
    assert [(s.text, s.label_) for s in doc.spans["heads"]] == [
        ("pain", "head"),
        ("aspirin", "head"),
    ]
    assert doc.ents[1]._.crf_confidence != doc.spans["heads"][1]._.crf_confidence

    docs[1].spans["heads"] = []
    scores = nlp.evaluate(examples)
    assert (scores["ents_f"], scores["spans_heads_r"], scores["spans_heads_p"]) == (1, 1, 6 / 8)


@pytest.mark.filterwarnings("ignore:.*also in the training data")
def test_a_span_group_is_learned_from_and_scored_on_entities_if_the_gold_has_none(factory):
    nlp = trained(factory, spans_key="found")
    scores = nlp.evaluate([Example(nlp.make_doc(doc.text), doc) for doc in gold()])
    assert scores["spans_found_f"] == scores["ents_f"] == 1
    assert not nlp(TEXT).has_annotation("ENT_IOB")


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_spans_are_scored_as_by_spacy(blank, factory, seed):
    rng, examples = random.Random(seed), []
    places = [(a, b, label) for a in range(4) for b in range(a + 1, 5) for label in "XY"]
    for _ in range(5):
        docs = blank.make_doc(TEXT), blank.make_doc(TEXT)
        for doc in docs:
            doc.spans["sc"] = [Span(doc, *place) for place in rng.sample(places, rng.randrange(9))]
        examples.append(Example(*docs))
    scores = blank.create_pipe(factory, config={"spans_key": "sc"}).score(examples)
    expected = Scorer.score_spans(
        examples, "spans_sc", getter=lambda doc, _: doc.spans["sc"], allow_overlap=True
    )
    assert {name: scores[name] for name in expected} == expected
