"""Mistakes in training and dev data, through `fit` and through spaCy's own loop."""

import warnings
from collections import Counter

import pytest
import spacy
from pipelines import NOTES, examples, gold, trained

from spacy_picrf import fit
from spacy_picrf.components.calibration import Calibration
from spacy_picrf.records.labels import describe_slips
from spacy_picrf.records.seen_texts import TrainingTexts

NEW = ["Since Monday she takes [insulin|drug].", "Today there is no [chest pain|problem]."]


def fitted(train, dev):
    nlp = spacy.blank("en")
    component = nlp.add_pipe("picrf_ner")
    fit(nlp, gold(train), gold(dev), verbose=False)
    return component


def test_sound_data_gets_no_remark():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        fitted([*NOTES, "Plan:"], [*NEW, *NEW, "Plan:"])


def test_dev_texts_that_were_trained_on():
    with pytest.warns(UserWarning, match="1 of 3 texts in the held-out data"):
        fitted(NOTES, [*NEW, NOTES[4].upper()])


def test_spacys_loop_remarks_once():
    nlp = spacy.blank("en")
    nlp.add_pipe("picrf_ner")
    train = examples(nlp, [*NOTES, "No [cough|Problem]."])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        nlp.initialize(lambda: train)
        for _ in range(3):
            nlp.update(train)
            nlp.evaluate(examples(nlp, [NOTES[0], "An [ECG|test]."]))
    case, copied, unlearned = (str(each.message) for each in caught)
    assert "differ only in case" in case
    assert copied.startswith("1 of 2 texts")
    assert "'test' (1)" in unlearned


def test_dev_labels_under_another_name_do_not_skew_the_calibration():
    renamed = [note.replace("|drug", "|medicine") for note in NEW]
    with pytest.warns(UserWarning, match=r"never learned.*'medicine' \(3\)"):
        calibration = fitted(NOTES, renamed * 3).calibration
    assert calibration == pytest.approx(fitted(NOTES, NEW[1:] * 3).calibration)
    with pytest.warns(UserWarning, match="never learned"):
        assert fitted(NOTES, renamed[:1] * 3).calibration == pytest.approx(Calibration())


def test_swapped_arguments():
    with pytest.warns(UserWarning, match="If they are swapped"):
        fitted(NEW, NOTES)
    with pytest.raises(TypeError, match="pipeline first"):
        fit(gold(), spacy.blank("en"))


@pytest.mark.parametrize(
    ("note", "advice"),
    [
        ("An [aspirin|drug]+[x|drug] dose.", "Tokenizer.v2"),
        ("Took [warf|drug]arin.", "their offsets"),
    ],
)
def test_a_finer_tokenizer_is_advised_only_where_it_helps(note, advice):
    with pytest.warns(UserWarning, match=f"inside a token.*{advice}"):
        trained(notes=[*NOTES, note])


def test_the_saved_record_is_small_and_coarse_but_shows_a_leak():
    def texts(start, end):
        return [f"The note with the number {i}." for i in range(start, end)]

    data, loaded = TrainingTexts(texts(0, 2000)).to_data(), TrainingTexts()
    loaded.load(data)
    assert [len(each) for each in data["training_texts"]] == [2500]
    assert loaded.overlap(texts(0, 2000)).n_shared == 2000
    assert loaded.overlap(texts(1900, 2900)).n_shared == pytest.approx(100, abs=15)
    assert not any(loaded.overlap(texts(i, i + 100)) for i in range(2000, 7000, 100))
    loaded.add(texts(0, 2000))
    assert loaded.to_data() == data


def test_a_model_without_the_record_is_not_checked():
    texts = TrainingTexts()
    texts.load({})
    assert texts.overlap(NOTES) is None


@pytest.mark.parametrize(
    ("rare", "common", "is_slip"),
    [
        ("Probelm", "Problem", True),
        ("Drugs", "Drug", True),
        ("cell line", "cell_line", True),
        ("RNA", "DNA", False),
        ("Grade2", "Grade1", False),
        ("HER2-", "HER2+", False),
        ("cell_type", "cell_line", False),
    ],
)
def test_slips_in_labels(rare, common, is_slip):
    assert bool(describe_slips(Counter({rare: 1, common: 20}))) == is_slip
