"""`picrf_ner` with states that are label patterns."""

import pytest
import spacy
import srsly
from pipelines import entities, examples, gold, misc, tags_like_gold, trained
from spacy.tokens import Span

from spacy_picrf import explain, fit
from spacy_picrf.support import storage

# Only the tag three places back tells the type of "heparin".
NOTES = ["[fever|sign] and so [heparin|cure]", "[surgery|act] and so [heparin|harm]"]
MANY = [f"{note} {i}" for i in range(30) for note in NOTES]
WORDS = misc("Features", templates=["bias[0]", "text[0]"])


def high_order(notes=MANY, **config):
    return trained(notes=notes, structure="high_order", features=WORDS, **config)


def patterns_of(nlp):
    return nlp.get_pipe("picrf_ner").tagger.model.space.patterns


@pytest.mark.parametrize("trainer", ["AdaGrad", "LBFGS", "PassiveAggressive"])
def test_it_carries_a_type_over_two_tokens_and_reloads(trainer):
    saved = high_order(trainer=misc(trainer)).get_pipe("picrf_ner").to_bytes()
    fresh = spacy.blank("en")
    fresh.add_pipe("picrf_ner", config={"structure": "high_order"}).from_bytes(saved)
    assert tags_like_gold(fresh, NOTES)


def test_a_second_order_chain_cannot():
    assert not tags_like_gold(trained(notes=MANY, structure="second_order", features=WORDS), NOTES)


def test_minibatches_add_up_to_the_same_patterns():
    nlp = spacy.blank("en")
    nlp.add_pipe("picrf_ner", config={"structure": "high_order", "features": WORDS})
    batch = examples(nlp, MANY)
    nlp.initialize(lambda: batch)
    for first in [*range(0, len(batch), 10)] * 8:
        nlp.update(batch[first : first + 10])
    assert set(patterns_of(nlp)) == set(patterns_of(high_order()))
    assert tags_like_gold(nlp, NOTES)


def test_a_second_fit_adds_the_patterns_of_a_new_label_from_partial_annotation():
    nlp = high_order()
    before = patterns_of(nlp)
    more = [f"[nuts|food] and so [heparin|risk] {i} [perhaps|?]" for i in range(30)]
    fit(nlp, gold(MANY + more), verbose=False)
    assert patterns_of(nlp)[: len(before)] == before != patterns_of(nlp)
    assert tags_like_gold(nlp, [*NOTES, "[nuts|food] and so [heparin|risk]"])


def test_a_preset_entity_begins_a_pattern_and_explain_names_it():
    nlp = high_order()
    doc = nlp.make_doc("fever and so heparin")
    doc.ents = [Span(doc, 0, 1, "act")]
    assert entities(nlp(doc)) == [("fever", "act"), ("heparin", "harm")]
    report = str(explain(nlp, "fever and so heparin"))
    assert "no entity (after U-sign, O) is followed by a one-word cure" in report


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.pop("patterns"),
        lambda model: model["patterns"].pop(),
        lambda model: model["patterns"].append([0, 999]),
        lambda model: model.update(structure="linear"),
    ],
)
def test_a_file_whose_patterns_do_not_fit_is_refused(change):
    pipe = high_order().get_pipe("picrf_ner")
    data = srsly.msgpack_loads(srsly.msgpack_loads(pipe.to_bytes())["payload"])
    change(next(part["model"] for part in (data, *data.values()) if "model" in part))
    with pytest.raises(ValueError, match="damaged"):
        pipe.from_bytes(storage.dumps("picrf_ner", data))
