import numpy as np
import pytest
import spacy
from pipelines import (
    NOTES,
    aligned,
    entities,
    examples,
    misc,
    notes_with_repeats,
    tags_like_gold,
    trained,
)

import spacy_picrf
from spacy_picrf.crf.tags import Spans
from spacy_picrf.crf.training.trainer import TrainingRun
from spacy_picrf.features.attributes.context import CONTEXT_ATTRIBUTES
from spacy_picrf.features.attributes.marginals import MARGINAL_ATTRIBUTES, Marginals
from spacy_picrf.features.attributes.word_lists import Mentions
from spacy_picrf.text.word_keys import word_key

TEXTS = ["atrial fibrillation (AF) and AF, atrial fibrillation", "AF"]


def described(resource, values):
    return {i: resource.describe(int(v), ["X", "Y"]) for i, v in enumerate(values) if v}


def test_abbreviations_reach_every_use_in_their_own_doc():
    tokens, _ = aligned(TEXTS, "XY")
    assert CONTEXT_ATTRIBUTES["abbreviation"](tokens).tolist() == [6, 7, 0, 4, 0, 0, 4, 0, 0, 0, 0]
    long_forms = CONTEXT_ATTRIBUTES["long_form"](tokens)
    assert np.flatnonzero(long_forms).tolist() == [3, 6]
    assert long_forms[6] == word_key("fibrillation")


SURE, FAINT = "Y at 0.8 to 0.95", "X at 0.2 to 0.5"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("first_pass", {0: f"start of {SURE}", 1: f"end of {SURE}", 6: f"all of {FAINT}"}),
        ("phrase_elsewhere", {3: f"all of {FAINT}", 8: f"start of {SURE}", 9: f"end of {SURE}"}),
        ("long_form_label", {3: f"all of {SURE}", 6: f"all of {SURE}"}),
        ("short_form_label", {0: f"start of {FAINT}", 1: f"end of {FAINT}"}),
        *(
            (name, {**dict.fromkeys([0, 1, 6], "no entity"), 3: FAINT, 8: SURE, 9: SURE})
            for name in ("best_elsewhere", "mean_elsewhere")
        ),
    ],
)
def test_what_a_first_pass_passes_on(name, expected):
    tokens, _ = aligned(TEXTS, "XY")
    marginals = Marginals(tokens, Spans.of([(0, 2, 1), (6, 7, 0)]), np.array([0.9, 0.3]))
    assert (
        described(MARGINAL_ATTRIBUTES[name], MARGINAL_ATTRIBUTES[name].values(marginals))
        == expected
    )


def test_the_mention_lexicon_leaves_out_a_texts_own_entities():
    others = [f"[folic acid|Y] number {i}" for i in range(30)]
    tokens, gold = aligned(["[rare one|X] and Folic acid", *others], "XY")
    mentions = Mentions()
    assert [*described(mentions, mentions.learn(tokens, gold, [], TrainingRun())[:5])] == [3, 4]
    assert described(mentions, mentions.values(tokens)[:2]) == {
        0: "start of X at 0.4 to 0.7",
        1: "end of X at 0.4 to 0.7",
    }


def test_a_first_pass_carries_a_label_to_a_repeat(factory, tmp_path):
    templates = ["bias[0]", "lower[-1]", "lower[1]", "best_elsewhere[0]"]
    config = {"edges": []} if factory == "skipchain_ner" else {}
    features = misc("Features", templates=templates)
    trained(factory, [*notes_with_repeats(0)], features=features, **config).to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    assert nlp.evaluate(examples(nlp, [*notes_with_repeats(1)]))["ents_f"] == 1


def test_the_accurate_config_reloads_and_explains_itself(root, tmp_path):
    config = spacy.util.load_config(root / "configs" / "accurate.cfg")
    settings = dict(config["components"]["twophase_ner"])
    trained(settings.pop("factory"), NOTES * 5, **settings).to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    assert tags_like_gold(nlp)
    assert entities(nlp("")) == entities(nlp(" \n")) == []
    (found,) = spacy_picrf.explain(nlp, "Continue insulin.", top=None)
    assert len(found["decisions"]) == 3
