"""Held-out predictions, `cross_validate`, and calibration by cross-validation."""

import random
import warnings
from dataclasses import replace

import pytest
import spacy
from nested_data import TEXTS, spans_in
from pipelines import NOTES, examples, record

import spacy_picrf
from spacy_picrf.corpus import vocabularies
from spacy_picrf.records import Record
from spacy_picrf.reports.measures.reliability import CalibrationData, expected_calibration_error
from spacy_picrf.workflows.folds.dealing import deal
from spacy_picrf.workflows.scoring.predictions import predicted_records
from spacy_picrf.workflows.scoring.trials import Trial, run_trials


def untrained(factory="picrf_ner", **config):
    nlp = spacy.blank("en")
    nlp.add_pipe(factory, config=config)
    return nlp


def noisy_notes(count, seed=0):
    """Nothing tells a drug from a problem, which a model can only learn by heart."""
    rng = random.Random(seed)
    words = ("".join(rng.choices("bcdfgklmnprstvz", k=7)) for _ in range(count))
    labels = rng.choices(["drug", "problem"], k=count)
    return [record(f"We saw [{w}|{label}] today.") for w, label in zip(words, labels, strict=True)]


def repeated(notes=NOTES, times=4):
    return [record(f"{note} Day {day}.") for day in range(times) for note in notes]


def test_predictions_are_those_of_a_pipeline_trained_on_the_other_folds(tmp_path, monkeypatch):
    (tmp_path / "drugs.txt").write_text("warfarin\ninsulin\n")
    config, records = {"lexicons": [str(tmp_path / "drugs.txt")]}, repeated() + noisy_notes(10)
    nlp, folds, reads, read = untrained(**config), deal(records, 3), [], vocabularies.read_terms
    monkeypatch.setattr(vocabularies, "read_terms", lambda file: reads.append(file) or read(file))
    [held_out] = run_trials([Trial(nlp)], records, folds, on_fold=lambda _, gold: gold)
    assert len(reads) == 1
    assert not nlp.get_pipe("picrf_ner").labels
    assert "warfarin" not in nlp.vocab.strings
    for fold, gold in zip(folds.held_out, held_out.results, strict=True):
        assert gold == [records[i] for i in fold]
        own = untrained(**config)
        spacy_picrf.fit(own, [x for i, x in enumerate(records) if i not in fold], verbose=False)
        assert [held_out.predicted[i] for i in fold] == predicted_records(own, gold)


def test_copies_of_a_text_do_not_raise_the_score_and_threads_do_not_change_it():
    records = [replace(each) for each in noisy_notes(60) * 3]
    one, two = (spacy_picrf.cross_validate(untrained(), records, n_process=n) for n in (1, 3))
    assert one == two
    scores = one["scores"]
    assert (one["documents"], scores["gold"], scores["groups"]) == (180, 180, 60)
    low, high = scores["interval"]
    assert low < scores["f"] < high < 0.8
    # A proportion's interval over 60 independent trials, not 180.
    assert high - low == pytest.approx(2 * 1.96 * (0.25 / 60) ** 0.5, rel=0.15)


def test_a_curve_rises_where_words_must_be_learned_and_not_where_a_cue_tells():
    rng = random.Random(0)
    words = ["".join(rng.choices("bcdfgklmnprstvz", k=7)) for _ in range(80)]
    marked = [f"[{word}|drug]" if i % 2 else word for i, word in enumerate(words)]
    notes = [record(f"We saw {rng.choice(marked)} on day [{n}|date].") for n in range(300)]
    curve = spacy_picrf.cross_validate(untrained(), notes, folds=3, curve=True)["curve"]
    assert curve["documents"] == [25, 50, 100, 200]
    verdicts = {label: row["verdict"] for label, row in curve["per_type"].items()}
    assert verdicts == {"date": "levelled off", "drug": "still rising"}
    assert curve["difference"] == pytest.approx(curve["f"][3] - curve["f"][2])


def test_a_share_without_entities_scores_zero():
    notes = repeated(NOTES[:1], 2) + repeated(NOTES[-1:], 30)

    def suits(folds):
        smallest = folds.training(0, 1 / 8) + folds.training(1, 1 / 8)
        return folds.fold_of[0] != folds.fold_of[1] and min(smallest) > 1

    seed = next(seed for seed in range(20) if suits(deal(notes, 2, seed)))
    result = spacy_picrf.cross_validate(untrained(), notes, folds=2, curve=True, seed=seed)
    assert (result["curve"]["f"][0], result["curve"]["verdict"]) == (0, "too few to tell")


def test_nested_and_flat_pipelines_are_scored_on_every_span():
    notes = [
        Record(f"{text} Day {day}.", [], [(0, len(text))], {"sc": spans_in(text)})
        for day in range(8)
        for text in TEXTS
    ]
    pipelines = {
        "flat": untrained(spans_key="sc"),
        "nested": untrained("twophase_ner", nested=True, folds=2),
    }
    flat, nested = spacy_picrf.cross_validate(pipelines, notes, folds=2)["configs"].values()
    assert flat["gold"] == nested["gold"] == 8 * 9
    assert flat["r"] == pytest.approx(4 / 9)
    assert (nested["verdict"], nested["difference"]) == ("better", nested["f"] - flat["f"])


def test_a_trained_base_and_a_lone_label_are_named():
    nlp, notes = untrained(), [*repeated(), record("Her [knee|body] hurts.")]
    spacy_picrf.fit(nlp, notes[:5], verbose=False)
    before = nlp.get_pipe("picrf_ner").to_bytes()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = spacy_picrf.cross_validate(nlp, notes, folds=2)
    seen, lone = (str(each.message) for each in caught)
    assert "trained already on 5 of these 21 texts" in seen
    assert "in one fold only: 'body'." in lone
    assert result["scores"]["per_type"]["body"]["interval"] is None
    assert nlp.get_pipe("picrf_ner").to_bytes() == before


def test_a_warning_of_every_fold_is_given_once():
    with pytest.warns(UserWarning, match="inside a token") as caught:
        notes = repeated([*NOTES, "On [warf|drug]arin now."], 6)
        spacy_picrf.cross_validate(untrained(), notes, folds=3)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        ("notes.jsonl", {}, TypeError, "spacy_picrf.read"),
        (["A text."], {}, TypeError, "not str"),
        ([], {}, ValueError, "no documents"),
        (repeated(NOTES[-1:], 5), {}, ValueError, "has no entity"),
        ([record(NOTES[0]), *repeated(NOTES[-1:])], {}, ValueError, "entities are in one fold"),
        (repeated(), {"n_process": 0}, ValueError, "at least 1"),
        (repeated(), {"components": ["ner"]}, ValueError, "must list some of"),
    ],
)
def test_bad_arguments_are_refused(data, options, error, message):
    with pytest.raises(error, match=message):
        spacy_picrf.cross_validate(untrained(), data, **options)


def test_calibrating_by_cross_validation_improves_new_texts_and_changes_no_entity():
    test, errors, entities = noisy_notes(1000, seed=1), [], []
    for calibrate in (False, True):
        nlp = untrained()
        spacy_picrf.fit(nlp, iter(noisy_notes(300)), verbose=False, calibrate=calibrate)
        predicted = predicted_records(nlp, test)
        errors.append(expected_calibration_error(CalibrationData.of(test, predicted)))
        entities.append([each.entities for each in predicted])
    assert errors[1] < errors[0] / 2
    assert entities[0] == entities[1]


def test_calibration_takes_examples_behind_another_component():
    nlp = untrained()
    nlp.add_pipe("sentencizer", first=True)
    data = examples(nlp, [f"{note} Day {day}." for day in range(3) for note in NOTES])
    spacy_picrf.fit(nlp, data, verbose=False, calibrate=True, group=[*range(5)] * 3)
    assert nlp.get_pipe("picrf_ner").calibration != (1, 0)
    with pytest.raises(ValueError, match="already calibrates"):
        spacy_picrf.fit(nlp, data, data, calibrate=True)
    with pytest.raises(ValueError, match="only with calibrate"):
        spacy_picrf.fit(nlp, data, group="id")
