import shutil
import subprocess
import sys
import zipfile

import pytest


@pytest.mark.slow
def test_the_wheel_holds_the_templates_and_the_configs(root, tmp_path):
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(root / name, tmp_path)
    ignore = shutil.ignore_patterns("__pycache__")  # other tests write there meanwhile
    shutil.copytree(root / "spacy_picrf", tmp_path / "spacy_picrf", ignore=ignore)
    shutil.copytree(root / "configs", tmp_path / "configs")
    command = [sys.executable, "-m", "build", "--wheel"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if "/templates/" in name}
    templates = root.glob("spacy_picrf/reports/pages/templates/*")
    assert packed == {path.relative_to(root).as_posix() for path in templates}
    target = tmp_path / "target"
    install = ["-m", "pip", "install", "--no-deps", "--target", target, *tmp_path.glob("dist/*")]
    subprocess.run([sys.executable, *install], check=True, capture_output=True)
    code = "from spacy_picrf.workflows.pipelines.configs import *\n"
    code += "print(find_config(Path('accurate')))"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=target, text=True).strip()
    assert found == str(target / "share" / "spacy_picrf" / "configs" / "accurate.cfg")
