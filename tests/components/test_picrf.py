import random

import pytest
import spacy
from pipelines import entities, examples, misc, tags_like_gold, trained


@pytest.mark.parametrize("structure", ["precursor", "linear", "induced", "second_order"])
@pytest.mark.parametrize("scheme", ["bilou", "iob2"])
@pytest.mark.parametrize("trainer", [misc("AdaGrad"), misc("LBFGS", sigma=10.0)])
def test_every_structure_learns(structure, scheme, trainer):
    assert tags_like_gold(trained(structure=structure, scheme=scheme, trainer=trainer))


def distant_notes(seed, n):
    rng = random.Random(seed)
    notes = []
    for i in range(n):
        filler = " ".join(rng.choices(["and", "then", "so", "later", "on"], k=10))
        cue, label = [("[fever|sign]", "cure"), ("[surgery|act]", "harm")][i % 2]
        notes.append(f"{cue} {filler} [heparin|{label}]")
    return notes


@pytest.mark.parametrize("trainer", ["AdaGrad", "LBFGS"])
@pytest.mark.parametrize("structure", ["precursor", "linear", "second_order"])
def test_only_the_precursor_carries_a_type_over_ten_tokens(structure, trainer):
    nlp = trained(notes=distant_notes(0, 200), structure=structure, trainer=misc(trainer))
    score = nlp.evaluate(examples(nlp, distant_notes(1, 200)))["ents_f"]
    # The cues are always found, so guessing the second entity's type scores 0.75.
    assert score == (1 if structure == "precursor" else pytest.approx(0.75, abs=0.06))


def drug_class(word):
    return "listed" if word in ("warfarin", "digoxin") else None


def test_a_registered_attribute_is_a_feature(tmp_path):
    spacy.registry.misc.register("tests.DrugClass.v1", func=lambda: drug_class)
    attributes = {"listed": {"@misc": "tests.DrugClass.v1"}}
    features = misc("Features", templates=["bias[0]", "listed[0]"], attributes=attributes)
    trained(notes=["[warfarin|drug] or tea", "or tea", "tea"] * 9, features=features).to_disk(
        tmp_path
    )
    assert entities(spacy.load(tmp_path)("digoxin or water")) == [("digoxin", "drug")]
    with pytest.raises(ValueError, match="unknown attribute 'listed'"):
        spacy.blank("en").add_pipe("picrf_ner").from_disk(tmp_path / "picrf_ner")


def test_min_count_drops_rare_features():
    notes = ["[aspirin|drug]", "water", "tea", "milk", "[rare|drug]"] + ["[aspirin|drug]"] * 2
    features = misc("Features", templates=["text[0]"])
    sizes = [
        len(nlp.get_pipe("picrf_ner").tagger.model.snapshot.index) - 1
        for nlp in (
            trained(notes=notes, features=features, trainer=misc("AdaGrad", min_count=count))
            for count in (1, 3)
        )
    ]
    assert sizes == [5, 1]
