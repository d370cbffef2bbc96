"""project.yml, in a temporary copy."""

import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import srsly


@pytest.fixture(scope="module")
def project(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    shutil.copy(root / "project.yml", folder)
    for name in ("assets/sample", "configs", "scripts"):
        shutil.copytree(root / name, folder / name)
    return folder


@pytest.fixture(scope="module")
def project_run(project):
    """Runs one of the project's commands, and checks that it succeeds or fails as expected."""

    def run(name, *variables, succeeds=True):
        command = [sys.executable, "-m", "spacy", "project", "run", name, ".", *variables]
        done = subprocess.run(
            command, cwd=project, capture_output=True, text=True, errors="replace"
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="module")
def training_output(project_run):
    return project_run("train").stdout


def test_train_shows_dev_scores_and_the_tagged_note(training_output):
    assert re.search(r"Using .*dev\.iob2", training_output)
    assert float(re.search(r"^All types(?: +([\d.]+)){5}", training_output, re.MULTILINE)[1]) > 50
    assert "woman with [hypertension|problem]" in training_output


def test_the_scores_and_the_note_fit_a_terminal_of_24_by_80(training_output):
    ending = training_output[training_output.index("Documents:") :].splitlines()
    assert sum(1 + (len(line) - 1) // 80 for line in ending) < 24


@pytest.mark.usefixtures("training_output")
def test_evaluate_saves_test_scores(project_run, project):
    assert re.search(r"Using .*test\.iob2", project_run("evaluate").stdout)
    scores = srsly.read_json(project / "metrics" / "sample-picrf.json")
    assert scores["matches"]["exact"]["f"] > 0.5
    assert "Commonest errors" in (project / "metrics" / "sample-picrf.html").read_text("utf-8")


@pytest.mark.usefixtures("training_output")
def test_wheel_requires_the_plugin(project_run, project):
    project_run("package")
    (path,) = project.glob("packages/*/dist/*.whl")
    with zipfile.ZipFile(path) as wheel:
        metadata = wheel.read("en_picrf_model-0.1.0.dist-info/METADATA").decode()
        assert any("/picrf_ner/" in name for name in wheel.namelist())
    assert re.search(r"^Requires-Dist: spacy[-_]picrf", metadata, re.MULTILINE)


def test_variables_choose_a_corpus_on_disk_and_a_config(project_run, project, sample, tmp_path):
    corpus = tmp_path / "my corpora" / "jnlpba"
    corpus.mkdir(parents=True)
    shutil.copy(sample / "dev.iob2", corpus / "Genia4ERtask2.iob2")
    shutil.copy(sample / "test.iob2", corpus / "Genia4EReval2.iob2")
    variables = ["--vars.data", corpus.parent.as_posix(), "--vars.corpus", "jnlpba"]
    output = project_run("train", *variables, "--vars.config", "paper-precursor").stdout
    assert re.search(r"Using .*Genia4EReval2", output)
    assert "LBFGS" in (project / "training/jnlpba-paper-precursor/config.cfg").read_text()


def test_a_missing_corpus_says_how_to_fetch_it(project_run):
    result = project_run("train", "--vars.corpus", "bc5cdr", succeeds=False)
    assert "project assets --extra" in result.stderr
