import io
import sys
import warnings

import pytest
from pipelines import trained

from spacy_picrf.cli import main


@pytest.fixture
def exit_code(monkeypatch, tmp_path):
    """Runs a command in this process, in the test's own folder."""
    monkeypatch.chdir(tmp_path)
    # The command replaces both for its process.
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)

    def call(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["spacy-picrf", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin))))
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code

    return call


@pytest.fixture
def output_of(exit_code, capsys):
    """Runs a command that must succeed, and gives its standard output."""

    def succeed(*arguments, **options):
        assert exit_code(*arguments, **options) == 0
        return capsys.readouterr().out

    return succeed


@pytest.fixture
def error_of(exit_code, tmp_path):
    """Runs a command that must fail with one line and change no file, and gives that line."""

    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def fail(*arguments, **options):
        before = files()
        (line,) = str(exit_code(*arguments, **options)).splitlines()
        assert line.startswith("Error: ")
        assert files() == before
        return line

    return fail


@pytest.fixture(scope="session")
def note(sample):
    return (sample / "note.txt").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    trained().to_disk(folder)
    return folder
