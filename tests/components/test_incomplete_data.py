"""Partial annotation, incorrect spans and continued training."""

import pytest
import spacy
from pipelines import NOTES, entities, gold, misc, tags_like_gold, trained
from spacy.cli.train import train
from spacy.tokens import DocBin

from spacy_picrf import fit

NEW = ["Allergic to [peanuts|allergen] as a child.", "We gave him [zorblex|drug] at noon."]


def test_unknown_tokens_are_not_taken_as_outside(factory):
    text = "Continue {} daily."
    for mention, found in [("[insulin|?]", [("insulin", "drug")]), ("insulin", [])]:
        nlp = trained(factory, [*NOTES, *[text.format(mention)] * 10])
        assert entities(nlp(text.format("insulin"))) == found


def rejections(label):
    docs = gold(["Continue [insulin|?] daily."] * 10)
    for doc in docs:
        doc.spans["wrong"] = [doc.char_span(9, 16, label)]
    return docs


@pytest.mark.parametrize("trainer", ["AdaGrad", "LBFGS"])
@pytest.mark.parametrize(
    ("key", "label", "stays"),
    [("wrong", "drug", False), ("wrong", "problem", True), (None, "drug", True)],
)
@pytest.mark.slow
def test_an_incorrect_span_is_ruled_out_with_its_label(factory, trainer, key, label, stays):
    nlp = spacy.blank("en")
    # Phase one of twophase_ner still finds the span, which leaves it a low confidence.
    threshold = 0.5 if factory == "twophase_ner" else 0.0
    config = {"incorrect_spans_key": key, "trainer": misc(trainer), "threshold": threshold}
    nlp.add_pipe(factory, config=config)
    fit(nlp, [*gold(NOTES * 3), *rejections(label)], verbose=False)
    assert (("insulin", "drug") in entities(nlp("Continue insulin daily."))) == stays
    assert tags_like_gold(nlp, NOTES[:2])


def test_passive_aggressive_refuses_incorrect_spans(factory):
    nlp = spacy.blank("en")
    config = {"incorrect_spans_key": "wrong", "trainer": misc("PassiveAggressive")}
    nlp.add_pipe(factory, config=config)
    with pytest.raises(ValueError, match="incorrect"):
        fit(nlp, [*gold(), *rejections("drug")], verbose=False)


def assert_learned_the_new_and_kept_the_old(nlp):
    assert nlp.pipeline[0][1].labels == ("allergen", "drug", "problem")
    assert tags_like_gold(nlp, NEW)
    assert tags_like_gold(nlp)


@pytest.mark.filterwarnings("ignore:The training data lacks these labels")
def test_fit_continues_from_a_saved_model(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    fit(loaded, gold(NEW), verbose=False)
    assert_learned_the_new_and_kept_the_old(loaded)


@pytest.mark.filterwarnings("ignore:.*also in the training data")
def test_spacy_train_continues_from_a_sourced_component(factory, nlp, root, tmp_path):
    nlp.to_disk(tmp_path / "old")
    DocBin(docs=gold(NEW)).to_disk(tmp_path / "new.spacy")
    config = spacy.util.load_config(root / "configs" / "picrf.cfg")
    config["nlp"]["pipeline"] = [factory]
    config["components"] = {factory: {"source": str(tmp_path / "old")}}
    config["paths"].update(dict.fromkeys(["train", "dev"], str(tmp_path / "new.spacy")))
    config.to_disk(tmp_path / "config.cfg")
    train(tmp_path / "config.cfg", tmp_path)
    assert_learned_the_new_and_kept_the_old(spacy.load(tmp_path / "model-last"))
