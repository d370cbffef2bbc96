"""A score means what the user thinks."""

import json
import random
import string
from dataclasses import replace
from pathlib import Path

import pytest
import spacy
from pipelines import NOTES, entities, gold, record, trained

import spacy_picrf
from spacy_picrf.corpus.writers import write
from spacy_picrf.workflows.folds.dealing import deal
from spacy_picrf.workflows.folds.related import related


def saved(name, notes):
    write(map(record, notes), Path(name), "jsonl")
    return name


def prose(seed, n_words=60):
    rng = random.Random(seed)
    return " ".join("".join(rng.choices(string.ascii_lowercase, k=5)) for _ in range(n_words))


@pytest.mark.filterwarnings("ignore:.*train")
@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("--labels drug", 5),
        ("--drop drug", 3),
        ("--labels drug=D,problem=P", 8),
        ("--labels *=X", 8),
    ],
)
def test_a_choice_of_labels_applies_to_predictions_too(flags, count, model, output_of):
    output_of("evaluate", model, saved("a.jsonl", NOTES), "-o", "s.json", *flags.split())
    exact = json.loads(Path("s.json").read_text())["matches"]["exact"]
    assert (exact["gold"], exact["predicted"], exact["f"]) == (count, count, 1)


ONLY_DRUGS = [f"Day {day}. No chest pain since [aspirin|drug] was stopped." for day in range(30)]


@pytest.mark.parametrize("factory", ["picrf_ner", "twophase_ner"])
def test_labels_that_new_data_lacks_can_be_kept(factory):
    text = "No chest pain since aspirin was stopped."
    with pytest.warns(UserWarning, match="will forget them: 'problem'"):
        spacy_picrf.fit(nlp := trained(factory), gold(ONLY_DRUGS), verbose=False)
    assert entities(nlp(text)) == [("aspirin", "drug")]
    spacy_picrf.fit(nlp := trained(factory), gold(ONLY_DRUGS), verbose=False, keep_old_labels=True)
    assert entities(nlp(text)) == [("chest pain", "problem"), ("aspirin", "drug")]


def test_the_command_keeps_them_too(model, output_of):
    data = saved("a.jsonl", ONLY_DRUGS)
    output_of("train", data, "--base", model, "--keep-old-labels", "-o", "M")
    assert ("chest pain", "problem") in entities(spacy.load("M")("No chest pain since aspirin."))


def test_notes_that_are_copied_forward_share_a_fold():
    records = [record(f"{extra}{prose(seed)}") for extra in ("", "Again ") for seed in range(20)]
    with pytest.warns(UserWarning, match="20 of 40 documents nearly repeat"):
        fold_of = deal(records).fold_of
    assert fold_of[:20] == fold_of[20:]


def test_a_shared_heading_or_form_relates_nothing():
    form = prose("form", 200)
    parts = [(i, text) for i in range(50) for text in ("DISCHARGE SUMMARY", form, prose(i, 20))]
    assert len(related([replace(record(text), id=f"n{i}") for i, text in parts])) == 50


@pytest.mark.filterwarnings("ignore:.*found no entities")
def test_evaluate_warns_of_notes_that_nearly_repeat_training_ones(model, output_of):
    train = saved("train.jsonl", [f"[x|drug] {prose(seed)}" for seed in range(5)])
    test = saved("test.jsonl", [f"[x|drug] again {prose(seed)}" for seed in range(3, 8)])
    with pytest.warns(UserWarning, match="2 of 5 documents in test.jsonl nearly repeat"):
        output_of("evaluate", model, test, "--train", train, "--brief")


@pytest.mark.parametrize(("n_patients", "n_notes"), [(4, 10), (20, 60)])
def test_a_note_may_be_copied_forward_many_times(n_patients, n_notes):
    notes = [
        f"{prose(p)} {prose(f'{p} {n}', 1)}" for p in range(n_patients) for n in range(n_notes)
    ]
    with pytest.warns(UserWarning, match="nearly repeat"):
        assert len(related([*map(record, notes)])) == n_patients
