import os
import shutil
from importlib import import_module

import pytest
import spacy
from pipelines import NOTES, record, trained

from spacy_picrf.spark import add_entities

pytest.importorskip("pyspark")
if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
    pytest.skip("Spark needs Java", allow_module_level=True)

PACKAGE = "en_spied_on"
PACKAGE_CODE = """
import os
from pathlib import Path

from pyspark import TaskContext
from spacy.language import Language
from spacy.util import load_model_from_path

from spacy_picrf.workflows.pipelines import batches

if TaskContext.get():  # Only in a worker, where the real limit would take long to reach.
    batches.MOST_NEW_STRINGS = 3000


def load(**overrides):
    return load_model_from_path(Path(__file__).with_name("model"), **overrides)


@Language.factory("spy")
def make_spy(nlp, name, log: str):
    def write(event):
        with open(log, "a") as file:
            print(os.getpid(), event, len(nlp.vocab.strings), file=file)

    write("load")
    return lambda doc: write("tag") or doc
"""
TEXTS = [
    *(record(note).text for note in NOTES),
    "",
    " \n",
    "😀\0 She takes folic acid and insulin daily.",
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A package as pip leaves it, with a component that logs each load and each Doc."""
    site = tmp_path_factory.mktemp("site")
    package, metadata = site / PACKAGE, site / f"{PACKAGE}-1.0.dist-info"
    package.mkdir()
    metadata.mkdir()
    (package / "__init__.py").write_text(PACKAGE_CODE)
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {PACKAGE}\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[spacy_factories]\nspy = {PACKAGE}:make_spy\n")
    return site


@pytest.fixture(scope="module")
def spark(root, site):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(root)
        patch.syspath_prepend(site)
        patch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        # So short a run does not repay the optimizing compiler.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")
        import_module(PACKAGE)
        with import_module("benchmarks.spark").local_spark() as session:
            yield session


@pytest.fixture(scope="module")
def nlp():
    return trained()


@pytest.fixture
def folder(nlp, tmp_path):
    nlp.to_disk(tmp_path / "model")
    return tmp_path / "model"


@pytest.fixture
def log(spark, folder, tmp_path):
    """Adds the spy to the pipeline in `folder`."""
    spied_on = spacy.load(folder)
    spied_on.add_pipe("spy", config={"log": str(tmp_path / "log")})
    spied_on.to_disk(folder)
    return tmp_path / "log"


def in_workers(log, event):
    """The size of the vocabulary at each such event."""
    lines = map(str.split, log.read_text().splitlines())
    return [int(size) for pid, kind, size in lines if kind == event and int(pid) != os.getpid()]


def frame_of(spark, texts):
    return spark.createDataFrame(list(enumerate(texts)), "id int, note string")


def spans_by_spark(tagged):
    return [[tuple(span) for span in row.entities.spans] for row in sorted(tagged.collect())]


def spans_by_spacy(nlp, texts):
    return [
        [
            (e.start_char, e.end_char, e.label_, e.text, pytest.approx(e._.crf_confidence))
            for e in doc.ents
        ]
        for doc in nlp.pipe(texts)
    ]


@pytest.mark.parametrize("installed", [False, True], ids=["folder", "package"])
def test_a_worker_loads_once_and_agrees_with_pipe(spark, site, nlp, folder, log, installed):
    pipeline = folder
    if installed:
        shutil.copytree(folder, site / PACKAGE / "model")
        pipeline = PACKAGE
    frame = frame_of(spark, TEXTS).repartition(3)
    queries = [add_entities(frame, "note", pipeline) for _ in range(2)]
    shutil.rmtree(folder)
    for tagged in queries:
        assert spans_by_spark(tagged) == spans_by_spacy(nlp, TEXTS)
    assert len(in_workers(log, "load")) == 1


def test_null_and_oversized_rows_are_marked(spark, nlp, folder):
    longest = "insulin " + "no " * 10 + "\n" * (nlp.max_length - 38)
    texts = [None, TEXTS[0], longest + "!", "", longest]
    tagged = add_entities(frame_of(spark, texts), "note", folder, output_column="found")
    assert tagged.columns == ["id", "note", "found"]
    found = [row.found for row in tagged.select("found").collect()]
    assert [each.skipped for each in found] == ["null", None, "too_long", None, None]
    assert [found[i].spans for i in (0, 2, 3)] == [None, None, []]
    assert [span[:4] for span in found[1].spans] == [
        (8, 16, "drug", "warfarin"),
        (21, 40, "problem", "atrial fibrillation"),
    ]


def test_a_partition_of_nulls_and_invalid_utf8_do_not_fail(spark, nlp, folder):
    rows = spark.sparkContext.parallelize([(0, None), (1, b"\xff " + TEXTS[0].encode())], 2)
    frame = rows.toDF("id int, raw binary").selectExpr("id", "cast(raw as string) as note")
    null, invalid = add_entities(frame, "note", folder).select("entities.*").collect()
    assert tuple(null) == (None, "null")
    assert [[*map(tuple, invalid.spans)]] == spans_by_spacy(nlp, ["\ufffd " + TEXTS[0]])


def test_a_filter_on_the_entities_tags_each_text_once(spark, folder, log):
    tagged = add_entities(frame_of(spark, TEXTS[:5]), "note", folder)
    assert [row.id for row in tagged.where("size(entities.spans) > 0").collect()] == [0, 1, 2, 3]
    assert len(in_workers(log, "tag")) == 5


def test_a_folder_saved_again_is_sent_again(spark, folder):
    frame = frame_of(spark, TEXTS[:1])
    assert spans_by_spark(add_entities(frame, "note", folder))[0][0][2] == "drug"
    trained(notes=[note.replace("|drug", "|pill") for note in NOTES], confidence=False).to_disk(
        folder
    )
    first = spans_by_spark(add_entities(frame, "note", folder))[0][0]
    assert first == (8, 16, "pill", "warfarin", None)


def test_new_words_leave_a_workers_vocabulary_bounded(spark, nlp, folder, log):
    # Each text fills a batch, and brings 1,000 new words.
    texts = [" ".join(f"w{i}x{j:0400}" for j in range(1000)) for i in range(10)]
    tagged = add_entities(frame_of(spark, [*texts, TEXTS[0]]), "note", folder)
    assert spans_by_spark(tagged)[-1:] == spans_by_spacy(nlp, TEXTS[:1])
    (at_first,) = in_workers(log, "load")
    assert 3000 < max(in_workers(log, "tag")) - at_first < 6000


@pytest.mark.parametrize(
    ("column", "pipeline", "message"),
    [
        ("id", "blank:en", "'id' holds int"),
        ("note", "no_such_pipeline", "neither a pipeline folder nor"),
        ("note", "blank:en", "does not set doc.ents"),
    ],
)
def test_mistakes_are_reported_before_any_job(spark, column, pipeline, message):
    with pytest.raises(ValueError, match=message):
        add_entities(frame_of(spark, TEXTS), column, pipeline)


def test_the_manuals_example_runs(spark, nlp, root, tmp_path, monkeypatch, capsys):
    example = (root / "docs" / "spark.md").read_text("utf8").split("```")[1]
    (tmp_path / "training").mkdir()
    nlp.to_disk(tmp_path / "training" / "model")
    monkeypatch.chdir(tmp_path)
    exec(example.removeprefix("python"), {})  # it gets the session that is running
    assert "chest pain" in capsys.readouterr().out
