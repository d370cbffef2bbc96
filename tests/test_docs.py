"""The manual's Python examples and its tutorial run, and its links lead somewhere."""

import csv
import json
import re
import runpy
import shlex
import shutil
import sys
import warnings
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_LINKS = [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "assets" / "sample" / "README.md"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [code for each, code in BLOCK.findall(page.read_text("utf8")) if each == language]


def prose(page):
    return BLOCK.sub("", page.read_text("utf8"))


def anchors(page):
    """The names that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


# The Spark page's example runs in tests/spark/, which has a session.
WITH_EXAMPLES = [p for p in PAGES if blocks(p, "python") and p.stem not in {"spark", "tutorial"}]


@pytest.fixture
def _beside_the_sample(sample, tmp_path, monkeypatch):
    shutil.copytree(sample, tmp_path / "assets" / "sample")
    monkeypatch.chdir(tmp_path)


def run_examples(page):
    namespace = {"__name__": "example"}
    for example in blocks(page, "python"):
        exec(compile(example, page.name, "exec"), namespace)
    return namespace


@pytest.mark.usefixtures("_beside_the_sample")
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run(page):
    run_examples(page)


@pytest.mark.parametrize("page", WITH_LINKS, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    def resolves(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not resolves(link)] == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\|.*?\]\(docs/([\w-]+\.md)\)", prose(PAGES[0]), re.MULTILINE)
    assert {page.name for page in PAGES[1:]} <= set(listed)


def run_command(command, monkeypatch):
    """Runs `python -m MODULE ...` in this process, which has its kernels loaded."""
    python, flag, module, *arguments = shlex.split(command)
    assert (python, flag) == ("python", "-m")
    monkeypatch.setattr(sys, "argv", [module, *arguments])
    with pytest.raises(SystemExit) as stop:
        runpy.run_module(module, run_name="__main__")
    assert stop.value.code == 0, command


@pytest.mark.slow
@pytest.mark.usefixtures("_beside_the_sample")
def test_the_tutorial_goes_from_an_export_to_a_wheel(monkeypatch):
    # A command replaces both for its process.
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    page = ROOT / "docs" / "tutorial.md"
    for command in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        run_command(command, monkeypatch)
    folder = Path("training/tutorial")

    def table(name):
        return list(csv.DictReader((folder / name).read_text("utf-8-sig").splitlines()))

    suspects = {(row["id"], row["suggestion"]) for row in table("suspects.csv")[:3]}
    assert suspects == {
        ("note-07", "ceftriaxone [treatment]"),
        ("note-14", "Creatinine [test]"),
        ("note-39", "chest pain [problem]"),
    }
    chosen = map(json.loads, (folder / "next.jsonl").read_text("utf8").splitlines())
    assert len({row["text"] for row in chosen}) == 5
    found = {(row["clinic"], row["text"], row["label"]) for row in table("entities.csv")}
    assert ("cardiology", "chest pain", "problem") in found
    (wheel,) = folder.glob("*/dist/*.whl")
    assert wheel.as_posix() in page.read_text("utf8")
    with zipfile.ZipFile(wheel) as archive:
        assert any(name.endswith("model.msgpack") for name in archive.namelist())
    assert run_examples(page)["doc"].ents
