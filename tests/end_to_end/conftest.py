import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def run():
    """Runs `python -m ...`, and checks that it succeeds or fails as expected."""

    def run_module(*arguments, cwd=None, succeeds=True):
        command = [sys.executable, "-m", *map(str, arguments)]
        result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace")
        assert (result.returncode == 0) == succeeds, result.stdout + result.stderr
        return result

    return run_module


@pytest.fixture(scope="session")
def note(sample):
    return (sample / "note.txt").read_text(encoding="utf-8")
