"""The commands, with a pipeline whose spans overlap."""

import json
import warnings
from pathlib import Path

import pytest
import spacy
from nested_data import TEXTS, group_docs, places, spans_in
from spacy.cli.train import train as spacy_train
from spacy.tokens import DocBin

from spacy_picrf import fit, read
from spacy_picrf.corpus import CorpusWarning
from spacy_picrf.spark import _PipelineLoader, _tag

pytestmark = pytest.mark.filterwarnings("ignore:.*also in the training data")
STDIN = "\n".join(TEXTS).encode()


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    nlp, folder = spacy.blank("en"), tmp_path_factory.mktemp("nested")
    nlp.add_pipe("twophase_ner", config={"nested": True})
    fit(nlp, group_docs() * 4, verbose=False)
    nlp.to_disk(folder)
    return folder


@pytest.fixture
def _corpora(tmp_path):
    rows = [json.dumps({"text": text, "label": spans_in(text)}) for text in TEXTS]
    (tmp_path / "all.jsonl").write_text("\n".join(rows * 4))
    DocBin(docs=group_docs() * 4).to_disk(tmp_path / "all.spacy")


@pytest.mark.usefixtures("_corpora")
def test_a_flat_pipeline_points_to_the_config(output_of):
    with pytest.warns(UserWarning) as caught:
        output_of("train", "all.jsonl", "-o", "flat")
    said = " ".join(str(each.message) for each in caught)
    assert "set aside: 20" in said
    assert "20 of 36 training spans (56%) overlap" in said
    assert "--config nested" in said


@pytest.mark.usefixtures("_corpora")
def test_the_config_learns_every_span_and_sets_none_aside(output_of):
    Path("terms.txt").write_text("aspirin\ninsulin\nchest\n")
    command = "train all.jsonl --dev all.spacy --config nested --lang xx --lexicon terms.txt -o m"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert "recall of inner entities 100.00" in output_of(*command.split())
    assert not [each for each in caught if "overlap" in str(each.message)]
    assert spacy.load("m").meta["performance"]["spans_sc_f"] == 1


@pytest.mark.slow
@pytest.mark.usefixtures("_corpora")
@pytest.mark.parametrize("data", ["all.jsonl", "all.spacy"])
def test_spacy_train_scores_the_group(data, root, tmp_path):
    paths = dict.fromkeys(["paths.train", "paths.dev"], str(tmp_path / data))
    spacy_train(root / "configs" / "nested.cfg", tmp_path / "out", overrides=paths)
    scores = spacy.load(tmp_path / "out" / "model-best").meta["performance"]
    assert (scores["spans_sc_f"], scores["spans_sc_inner_r"]) == (1, 1)


@pytest.mark.usefixtures("_corpora")
@pytest.mark.parametrize("data", ["all.jsonl", "all.spacy"])
def test_evaluate_scores_every_span(data, output_of, nested):
    shown = output_of("evaluate", nested, data, "-o", "scores.json", "--report", "report.html")
    scores = json.loads(Path("scores.json").read_text())
    assert [scores["matches"]["exact"][key] for key in ("gold", "predicted", "f")] == [36, 36, 1]
    assert scores["nesting"]["inner"] == {"gold": 12, "correct": 12, "r": 1}
    assert "Nested entities" in shown
    assert "Nested entities" in Path("report.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:Parts of")
@pytest.mark.parametrize("format", ["jsonl", "brat", "pubtator", "doccano"])
def test_tag_writes_every_span(format, output_of, nested):
    assert "entities: 9" in output_of("tag", nested, "--to", format, "-o", "out", stdin=STDIN)
    found = [places([*doc.ents, *doc.spans.get("nested", ())]) for doc in read("out")]
    assert found == [*map(spans_in, TEXTS)]


def test_conll_gets_the_outermost_and_counts_the_others(output_of, nested):
    with pytest.warns(CorpusWarning, match="overlapped entities left out: 5"):
        assert "entities: 4" in output_of("tag", nested, "-o", "out.conll", stdin=STDIN)
    expected = [places(doc.ents) for doc in spacy.load(nested).pipe(TEXTS)]
    assert [places(doc.ents) for doc in read("out.conll")] == expected


def test_a_spark_worker_gives_every_span(nested):
    loader = _PipelineLoader("nested", str(nested), lambda: spacy.load(nested))
    [spans] = _tag(loader, [TEXTS[1].encode()]).to_pylist()
    assert [(each["start"], each["end"], each["label"]) for each in spans] == spans_in(TEXTS[1])
