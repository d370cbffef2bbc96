import shutil
import subprocess
import sys
import zipfile

import pytest


@pytest.mark.slow
def test_the_wheel_holds_the_templates(root, tmp_path):
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / name, tmp_path)
    ignore = shutil.ignore_patterns("__pycache__")  # other tests write there meanwhile
    shutil.copytree(root / "spacy_picrf", tmp_path / "spacy_picrf", ignore=ignore)
    command = [sys.executable, "-m", "build", "--wheel"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if "/evaluation/templates/" in name}
    templates = root.glob("spacy_picrf/evaluation/templates/*")
    assert packed == {path.relative_to(root).as_posix() for path in templates}
