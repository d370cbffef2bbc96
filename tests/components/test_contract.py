"""One checklist, for every component."""

import pickle
import subprocess
import sys

import pytest
import spacy
from pipelines import NOTES, entities, examples, gold, misc, tags_like_gold, trained
from spacy.tokens import Doc, Span
from spacy.training import Example

import spacy_picrf

TEXTS = [doc.text for doc in gold()]


def test_other_pipelines_pay_nothing_and_no_import_is_needed():
    program = (
        "import sys, spacy; nlp = spacy.blank('en');"
        "print('numba' in sys.modules, spacy.tokens.Span.has_extension('crf_confidence'));"
        "print(nlp.add_pipe('picrf_ner').name)"
    )
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert output.split() == ["False", "False", "picrf_ner"]


def test_untrained_use_is_an_error_even_after_initialize(blank, factory):
    blank.initialize(lambda: examples(blank))
    assert blank.get_pipe(factory).labels == ("drug", "problem")
    blank.from_bytes(blank.to_bytes())
    with pytest.raises(ValueError, match=r"not trained\. Call spacy_picrf\.fit"):
        blank("warfarin")


def test_data_without_entities_is_an_error(blank):
    with pytest.raises(ValueError, match="no entity"):
        spacy_picrf.fit(blank, gold(["Nothing here."]))
    with pytest.raises(ValueError, match="no entity"):
        blank.initialize(lambda: examples(blank, ["Nothing here."]))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"scheme": "bio"}, "one of 'bilou', 'iob2'"),
        ({"n_threads": 0}, "at least 1"),
        ({"trainer": misc("AdaGrad", dropout=1.0)}, "less than 1"),
        ({"trainer": misc("AdaGrad", epoch=3)}, "epoch"),
        ({"trainer": "lbfgs"}, "trainer"),
        ({"features": misc("Features", templates=["colour[0]"])}, "unknown attribute"),
    ],
)
def test_a_wrong_setting_is_explained(factory, config, message):
    with pytest.raises(ValueError, match=message):
        spacy.blank("en").add_pipe(factory, config=config)


@pytest.mark.filterwarnings("ignore:.*also in the training data")
def test_overfit_then_reload(nlp, factory, tmp_path):
    nlp.to_disk(tmp_path)
    from_bytes = spacy.util.load_model_from_config(nlp.config).from_bytes(nlp.to_bytes())
    sourced = spacy.blank("en")
    sourced.add_pipe(factory, source=spacy.load(tmp_path))
    for each in (nlp, spacy.load(tmp_path), from_bytes, pickle.loads(pickle.dumps(nlp)), sourced):
        assert tags_like_gold(each)
        assert each.get_pipe(factory).to_bytes() == nlp.get_pipe(factory).to_bytes()
    assert nlp.evaluate(examples(nlp))["ents_per_type"]["drug"]["f"] == 1


def test_update_learns_labels_that_initialize_did_not_see(blank, factory):
    blank.initialize()
    blank.update(examples(blank, [NOTES[2]]))
    assert blank.get_pipe(factory).labels == ("drug",)
    batch = examples(blank)
    losses = [blank.update(batch)[factory] for _ in range(30)]
    assert losses[-1] < losses[0] / 3
    assert tags_like_gold(blank)


def test_lbfgs_takes_the_whole_corpus_and_refuses_minibatches(factory):
    nlp = spacy.blank("en")
    nlp.add_pipe(factory, config={"trainer": misc("LBFGS", sigma=10.0)})
    batch = examples(nlp)
    nlp.initialize(lambda: batch)
    with pytest.raises(ValueError, match="WholeCorpus"):
        nlp.update(batch[:2])
    nlp.update(batch)
    nlp.update(batch[::-1])
    assert tags_like_gold(nlp)
    with pytest.raises(ValueError, match="WholeCorpus"):
        nlp.update(examples(nlp, [note + " Again." for note in NOTES]))


@pytest.mark.parametrize("batch_size", [1, 3, 100])
def test_pipe_equals_call(nlp, batch_size):
    texts = ["", *TEXTS, " ", " ".join(TEXTS), "insulin", ""]
    piped = [entities(doc) for doc in nlp.pipe(texts, batch_size=batch_size)]
    assert piped == [entities(nlp(text)) for text in texts]


def test_sentence_boundaries_are_optional_and_never_crossed(nlp):
    expected = [entity for doc in gold() for entity in entities(doc)]
    assert entities(nlp(" ".join(TEXTS))) == expected
    nlp.add_pipe("sentencizer", first=True)
    assert entities(nlp(" ".join(TEXTS))) == expected
    doc = Doc(nlp.vocab, words=["No", "chest", "pain"], sent_starts=[True, False, True])
    assert all(len(entity) == 1 for entity in nlp(doc).ents)


def test_whitespace_is_hidden(nlp):
    doc = nlp("  No \t chest\npain  since aspirin\n was stopped.")
    assert entities(doc) == [("chest\npain", "problem"), ("aspirin", "drug")]


def test_gold_tokens_and_spacing_need_not_match(blank):
    batch = examples(blank)
    words = ["started", "war", "farin", "for", "atrial fibrillation", "."]
    reference = Doc(blank.vocab, words=words, ents=["O", "B-drug", "I-drug", "O", "B-problem", "O"])
    batch[0] = Example(batch[0].predicted, reference)
    spacy_picrf.fit(blank, batch, verbose=False)
    assert tags_like_gold(blank)


def test_an_entity_inside_a_token_is_counted_and_is_not_taken_as_outside(factory):
    with pytest.warns(UserWarning, match="9 of 17 training entities"):
        nlp = trained(factory, [*NOTES, *["Started [war|drug]farin for a week."] * 9])
    assert tags_like_gold(nlp)


def test_components_ahead_are_unchanged_and_their_entities_are_not_gold(factory):
    nlp = spacy.blank("en")
    ruler = nlp.add_pipe("entity_ruler")
    ruler.add_patterns([{"label": "place", "pattern": "shops"}])
    nlp.add_pipe(factory)
    spacy_picrf.fit(nlp, gold(), verbose=False)
    assert nlp.get_pipe(factory).labels == ("drug", "problem")
    assert len(ruler.patterns) == 1
    assert entities(nlp(TEXTS[-1])) == [("shops", "place")]


@pytest.mark.parametrize("scheme", ["bilou", "iob2"])
@pytest.mark.parametrize("label", ["drug", "foreign"])
def test_entities_and_blocked_tokens_on_the_doc_stay(factory, scheme, label):
    def prepared(nlp):
        doc = nlp.make_doc(TEXTS[2])
        doc.set_ents([Span(doc, 2, 3, label, kb_id="Q1")], blocked=[doc[5:6]], default="outside")
        return nlp(doc)

    doc = prepared(trained(factory, scheme=scheme))
    assert (doc.ents[0].text, doc.ents[0].label_, doc.ents[0].kb_id_) == ("folic", label, "Q1")
    assert (doc[5].ent_iob_, doc[5].ent_type_) == ("B", "")
    doc = prepared(trained(factory, scheme=scheme, overwrite=True))
    assert entities(doc) == [("folic acid", "drug"), ("insulin", "drug")]
    assert doc.ents[0].kb_id_ == ""


def test_a_model_with_pos_features_says_when_a_doc_lacks_them(blank, factory):
    blank.replace_pipe(factory, factory, config={"features": misc("BiomedicalFeatures", pos=True)})
    blank.add_pipe("attribute_ruler", first=True).add([[{}]], {"TAG": "NN"})
    spacy_picrf.fit(blank, gold(), verbose=False)
    assert tags_like_gold(blank)
    with pytest.raises(ValueError, match="no TAG annotation. Put a tagger"):
        blank(TEXTS[0], disable=["attribute_ruler"])


def test_the_training_words_are_not_saved(blank, sample, tmp_path):
    scores = spacy_picrf.fit(
        blank, spacy_picrf.read(sample / "train.iob2", blank), spacy_picrf.read(sample / "dev.iob2")
    )
    assert scores[blank.pipe_names[0]]["ents_f"] > 0.55
    blank.to_disk(tmp_path / "fitted")
    blank("pneumonia")
    spacy_picrf.forget_words(blank).to_disk(tmp_path / "used")
    assert "pneumonia" in (sample / "train.iob2").read_text("utf8")
    assert not [f for f in tmp_path.rglob("*") if f.is_file() and b"pneumonia" in f.read_bytes()]
    assert entities(spacy.load(tmp_path / "used")(TEXTS[0])) == entities(blank(TEXTS[0])) != []
