"""The `cross-validate` command, and `train --calibrate`."""

import json

import pytest
import spacy
from pipelines import NOTES, record

import spacy_picrf
from spacy_picrf.workflows.pipelines.building import blank_pipeline

CODE = """
from spacy.language import Language

@Language.component("cross_validated_step")
def step(doc):
    return doc
"""


@pytest.fixture(autouse=True)
def notes(tmp_path):
    with (tmp_path / "notes.jsonl").open("w") as file:
        for patient in range(6):
            for each in (record(f"{note} Bed {patient}.") for note in NOTES):
                row = {"text": each.text, "entities": each.entities, "patient": patient}
                print(json.dumps(row), file=file)


def test_the_command_and_the_function_agree(output_of, tmp_path):
    flags = "--folds 3 --group patient --seed 4 --curve --labels drug -o a.json --report a.html"
    out = output_of("cross-validate", "notes.jsonl", *flags.split())
    data = list(spacy_picrf.read("notes.jsonl", labels=["drug"]))
    nlp = blank_pipeline("en")
    nlp.add_pipe("picrf_ner")
    patients = [number // 5 for number in range(30)]
    expected = spacy_picrf.cross_validate(nlp, data, folds=3, group=patients, seed=4, curve=True)
    saved = json.loads((tmp_path / "a.json").read_text())
    assert saved == expected | {"model": "picrf_ner", "data": "notes.jsonl"}
    assert len(set(zip(patients, saved["scores"]["fold_of_document"], strict=True))) == 6
    assert "30 documents in 6 groups, 3 folds" in out
    assert f"{100 * saved['scores']['f']:.2f}" in out
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "Does more annotation pay?" in page
    assert {"Type", "All types"} <= {line.split("  ")[0] for line in out.splitlines()}
    assert "All labels" not in page


def test_configs_with_user_code_are_compared(output_of, tmp_path):
    (tmp_path / "code.py").write_text(CODE)
    spacy.util.import_file("code_of_a_step", tmp_path / "code.py")
    nlp = blank_pipeline("en")
    nlp.add_pipe("cross_validated_step")
    nlp.add_pipe("picrf_ner", config={"threshold": 1.0})
    nlp.config.to_disk(tmp_path / "timid.cfg")
    flags = "--folds 2 --config picrf --config timid.cfg --code code.py -o a.json"
    out = output_of("cross-validate", "notes.jsonl", *flags.split())
    configs = json.loads((tmp_path / "a.json").read_text())["configs"]
    assert (list(configs), configs["timid"]["verdict"]) == (["picrf", "timid"], "worse")
    assert "worse" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cross-validate --group patient --folds 7", "leaves 6 groups: too few for 7 folds"),
        ("cross-validate --group ward", "No document has the field or column 'ward'"),
        ("cross-validate -o notes.jsonl", "would replace notes.jsonl"),
        ("cross-validate -o a --report a", "Give each its own file"),
        ("cross-validate --config picrf --config picrf", "one config twice"),
        ("cross-validate --components.picrf_ner.threshold 7", "threshold"),
        ("train -o model --calibrate --dev notes.jsonl", "Leave out --calibrate"),
        ("train -o model --group patient", "only with --calibrate"),
    ],
)
def test_mistakes_are_refused(error_of, arguments, message):
    assert message in error_of(*arguments.split(), "notes.jsonl")


def test_train_saves_its_calibration_and_is_no_fair_base(output_of):
    output_of("train", "notes.jsonl", "-o", "model", "--calibrate", "--group", "patient")
    assert spacy.load("model").get_pipe("picrf_ner").calibration != (1, 0)
    with pytest.warns(UserWarning, match="trained already on about .. of these 30 texts"):
        output_of("cross-validate", "notes.jsonl", "--base", "model", "--folds", "2")


@pytest.mark.parametrize("command", ["cross-validate", "evaluate model"])
@pytest.mark.parametrize("flag", ["--output", "--report"])
def test_the_table_of_texts_is_never_replaced(error_of, tmp_path, command, flag):
    (tmp_path / "texts.csv").write_text("id,text\nn1,No fever.\n")
    arguments = f"{command} notes.jsonl --texts texts.csv {flag} texts.csv"
    assert "would replace texts.csv" in error_of(*arguments.split())


def test_scores_stay_out_of_the_data_s_folder(error_of, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "notes.jsonl").rename(tmp_path / "data" / "notes.jsonl")
    assert "is inside data" in error_of("cross-validate", "data", "-o", "data/scores.json")


def test_train_does_not_advise_a_flag_that_it_lacks(error_of, tmp_path):
    path = tmp_path / "notes.jsonl"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:3]))
    error = error_of("train", "notes.jsonl", "-o", "model", "--calibrate")
    assert error.endswith("too few for 5 folds. Add documents, or train without calibrating.")


def test_a_list_of_docs_is_said_to_lack_the_file_s_fields(tmp_path):
    nlp = blank_pipeline("en")
    nlp.add_pipe("picrf_ner")
    docs = list(spacy_picrf.read(tmp_path / "notes.jsonl"))
    with pytest.raises(ValueError, match=r"pass spacy_picrf.read\(path\) itself"):
        spacy_picrf.cross_validate(nlp, docs, group="patient")


def test_the_advice_on_chinese_suits_any_command(error_of, tmp_path):
    rows = [
        {"text": f"患者{age}岁因肺炎入院", "label": [[6, 8, "problem"]]} for age in range(20, 26)
    ]
    (tmp_path / "zh.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert "Use `--lang zh`" in error_of("cross-validate", "zh.jsonl", "--folds", "2")
