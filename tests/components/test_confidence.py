"""`ent._.crf_confidence`, its calibration and `threshold`."""

import json

import pytest
import spacy
from pipelines import NOTES, gold, misc, trained
from spacy.cli.find_threshold import find_threshold
from spacy.cli.train import train
from spacy.tokens import Doc, DocBin

from spacy_picrf import fit, read
from spacy_picrf.components.annotations.confidence import predictions_of
from spacy_picrf.records import Record
from spacy_picrf.reports.measures.reliability import CalibrationData, expected_calibration_error
from spacy_picrf.text.batch import DocBatch
from spacy_picrf.workflows.training.calibrating import calibrate

TEXT = "No chest pain since aspirin was stopped."


def confidences(doc, key=None):
    return {s.text: s._.crf_confidence for s in (doc.ents if key is None else doc.spans[key])}


def verdicts(nlp, docs):
    return CalibrationData.of(
        [*map(Record.from_doc, docs)], [predictions_of(nlp(doc.text)) for doc in docs]
    )


@pytest.mark.parametrize("key", [None, "found"])
def test_confidences_survive_docbin_and_processes(factory, key):
    nlp = trained(factory, spans_key=key)
    expected = confidences(nlp(TEXT), key)
    assert expected == pytest.approx({"chest pain": 0.75, "aspirin": 0.75}, abs=0.25)
    stored = DocBin(docs=[nlp(TEXT)], store_user_data=True).to_bytes()
    docs = [*DocBin().from_bytes(stored).get_docs(spacy.blank("en").vocab)]
    docs += nlp.pipe([TEXT] * 2, n_process=2, batch_size=1)
    assert [confidences(doc, key) for doc in docs] == [expected] * 3


def test_other_spans_have_no_confidence(factory):
    assert trained(factory)(TEXT)[:2]._.crf_confidence is None
    doc = trained(factory, confidence=False)(TEXT)
    assert confidences(doc) == {"chest pain": None, "aspirin": None}


def test_the_same_text_with_another_label_has_no_confidence(nlp):
    doc = nlp(TEXT)
    doc.spans["rules"] = [doc.char_span(3, 13, "drug")]
    assert confidences(doc, "rules") == {"chest pain": None}


@pytest.mark.parametrize("confidence", [True, False])
def test_threshold_drops_the_weaker_entity(factory, nlp, confidence):
    found = confidences(nlp(TEXT))
    strict = trained(factory, threshold=sum(found.values()) / 2, confidence=confidence)
    assert list(confidences(strict(TEXT))) == [max(found, key=found.get)]


@pytest.mark.parametrize("trainer", ["AdaGrad", "PassiveAggressive"])
@pytest.mark.filterwarnings(
    "ignore:.*also in the training data",
    "ignore:.*never learned these labels",
    "ignore:The dev data has",
)
def test_calibration_lowers_the_error_and_is_saved(factory, trainer, tmp_path):
    # Half of the predictions are wrong on this data.
    dev = gold([*NOTES, *(note.replace("|", "|not ") for note in NOTES)] * 10)
    results = []
    for held_out in (None, dev):
        nlp = spacy.blank("en")
        nlp.add_pipe(factory, config={"trainer": misc(trainer)})
        fit(nlp, gold(), held_out, verbose=False)
        results.append(verdicts(nlp, dev))
    raw, calibrated = results
    assert raw.is_correct.tolist() == calibrated.is_correct.tolist()
    assert expected_calibration_error(calibrated) < 0.05 < expected_calibration_error(raw)
    nlp.to_disk(tmp_path)
    loaded = verdicts(spacy.load(tmp_path), dev)
    assert loaded.confidences.tolist() == calibrated.confidences.tolist()


@pytest.mark.slow
def test_spacy_train_calibrates_and_find_threshold_tunes(factory, root, sample, tmp_path):
    dev = sample / "dev.iob2"
    overrides = {"paths.train": str(sample / "train.iob2"), "paths.dev": str(dev)}
    config = root / "configs" / f"{factory.removesuffix('_ner')}.cfg"
    train(config, tmp_path, overrides={**overrides, "training.max_epochs": 2})
    model = tmp_path / "model-best"
    nlp = spacy.load(model)
    saved = nlp.get_pipe(factory).calibration
    docs = [nlp.make_doc(doc.text) for doc in read(dev)]
    calibrate(nlp, DocBatch(docs), list(read(dev).records()), [factory])
    assert saved == pytest.approx(nlp.get_pipe(factory).calibration, abs=0.05)
    assert saved != (1, 0)

    DocBin(docs=read(dev, nlp)).to_disk(tmp_path / "dev.spacy")
    best, score, scores = find_threshold(
        str(model), tmp_path / "dev.spacy", factory, "threshold", "ents_f", n_trials=3
    )
    assert scores[1.0] == 0
    assert score == scores[best] >= scores[0.0] > 0.3


def with_ruler(nlp):
    ruler = nlp.add_pipe("entity_ruler", config={"overwrite_ents": True})
    ruler.add_patterns([{"label": "allergen", "pattern": "aspirin"}])
    return nlp


def test_an_entity_that_a_later_ruler_relabels_has_no_confidence(nlp):
    expected = {**confidences(nlp(TEXT)), "aspirin": None}
    doc = with_ruler(nlp)(TEXT)
    (stored,) = DocBin(docs=[doc], store_user_data=True).get_docs(nlp.vocab)
    assert confidences(doc) == confidences(stored) == expected
    assert confidences(Doc.from_docs([nlp("Hello."), doc])) == expected
    exported = doc.to_json(underscore=["crf_confidence"])["underscore_span"]["crf_confidence"]
    assert exported == [{"start": 3, "end": 13, "value": expected["chest pain"]}]


def test_a_relabelled_span_of_a_group_has_no_confidence(factory):
    doc = trained(factory, spans_key="found")(TEXT)
    span = doc.spans["found"][1]
    span.label_ = "allergen"
    assert span._.crf_confidence is None


def test_tagging_again_without_confidences_leaves_no_old_ones(nlp, factory):
    doc = nlp(TEXT)
    doc.set_ents([], default="missing")
    assert set(confidences(trained(factory, confidence=False)(doc)).values()) == {None}


def test_confidences_that_were_stored_without_labels_are_read(nlp):
    doc = nlp.make_doc(TEXT)
    doc.ents = [doc.char_span(3, 13, "problem")]
    doc.spans["found"] = [doc.char_span(20, 27, "drug", span_id="found")]
    doc.user_data["._.", "crf_confidence", 3, 13] = 0.5
    doc.user_data["._.", "crf_confidence:found", 20, 27] = 0.25
    (doc,) = DocBin(docs=[doc], store_user_data=True).get_docs(nlp.vocab)
    assert (confidences(doc), confidences(doc, "found")) == ({"chest pain": 0.5}, {"aspirin": 0.25})


@pytest.mark.parametrize("key", [None, "found"])
@pytest.mark.parametrize("text", [TEXT, "He walked to the shops and back.", ""])
def test_confidences_go_to_json_and_back(factory, key, text):
    doc = trained(factory, spans_key=key)(text)
    expected = confidences(doc, key)
    data = json.loads(json.dumps(doc.to_json(underscore=["crf_confidence"])))
    assert {
        text[r["start"] : r["end"]]: r["value"] for r in data["_"]["crf_confidence"]
    } == expected
    assert confidences(Doc(doc.vocab).from_json(data), key) == expected
