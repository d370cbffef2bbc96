import io
import random
import zipfile
from pathlib import Path

import pytest

from spacy_picrf.corpus import CorpusError, read
from spacy_picrf.corpus.sources import limits

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.corpus.CorpusWarning")

BRAT = {"notes/a.ann": "T1\tDrug 0 7\tAspirin\n", "notes/a.txt": "Aspirin helped."}
CASES = sorted(Path(__file__).parent.glob("cases/*/input*"))


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.parent.name)
def test_a_case_reads_the_same_when_zipped(path, load_files):
    paths = [each for each in [path, *path.rglob("*")] if each.is_file()]
    files = {each.relative_to(path.parent).as_posix(): each.read_bytes() for each in paths}
    assert load_files({"a.zip": zipped(files)}).records == list(read(path).records())


def test_archives_in_a_folder_and_in_an_archive(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"b.zip": zipped(BRAT), "__MACOSX/._b.zip": "x"}))
    reading = read(tmp_path)
    assert [each.entities for each in reading.records()] == [[(0, 7, "Drug")]]
    assert not reading.summary.changes


def test_a_project_gives_its_curated_documents(load_files):
    def tsv(label):
        return f"#FORMAT=WebAnno TSV 3.3\n#T_SP=a.Span|label\n#Text=pain\n1-1\t0-4\tpain\t{label}"

    files = {
        "exportedproject.json": "{}",
        "source/a.tsv": tsv("_"),
        "annotation/a.tsv/ann.tsv": tsv("Draft"),
        "curation/a.tsv/CURATION_USER.tsv": tsv("Agreed"),
        "annotation/b.txt/INITIAL_CAS.zip": zipped({"INITIAL_CAS.tsv": tsv("_")}),
        "annotation/b.txt/ann.zip": zipped({"ann.tsv": tsv("Only")}),
    }
    loaded = load_files({"project.zip": zipped(files)})
    assert [record.id for record in loaded.records] == ["a", "b"]
    assert loaded.mentions == [("pain", "Agreed"), ("pain", "Only")]
    assert loaded.changes["annotators' versions skipped for the agreed one"] == 1


def test_an_error_names_the_member(load_files):
    with pytest.raises(CorpusError, match=r"a\.zip.notes.a\.ann, line 1"):
        load_files({"a.zip": zipped({**BRAT, "notes/a.ann": "nonsense"})})


@pytest.mark.parametrize("name", ["../a.ann", "/a.ann", "C:/a.ann", "b\\..\\..\\a.ann"])
def test_a_path_that_leaves_the_archive_is_refused(load_files, name):
    with pytest.raises(CorpusError, match="leads outside"):
        load_files({"a.zip": zipped({name: ""})})


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("ARCHIVE_MEMBERS", 2),
        ("ARCHIVE_BYTES", 270),
        ("ARCHIVE_DEPTH", 1),
        ("INNER_ARCHIVE_BYTES", 99),
    ],
)
def test_the_limits_count_inner_archives(load_files, monkeypatch, limit, value):
    monkeypatch.setattr(limits, f"MAX_{limit}", value)
    with pytest.raises(CorpusError, match=rf"b\.zip: this passes the limit of {value} "):
        load_files({"a.zip": zipped({"b.zip": zipped(BRAT)})})


def test_a_damaged_archive_is_read_or_refused_by_name(load_files):
    rng, n_refused = random.Random(0), 0
    for _ in range(500):
        content = bytearray(zipped(BRAT))
        content[rng.randrange(len(content))] = rng.randrange(256)
        try:
            assert load_files({"a.zip": bytes(content)}).mentions == [("Aspirin", "Drug")]
        except CorpusError as error:
            assert "a.zip" in str(error)
            n_refused += 1
    assert 0 < n_refused < 500
