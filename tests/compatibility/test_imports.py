"""Having the package installed costs little, and tagging needs the model alone."""

import json
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

TOOLKIT = {"cli", "corpus", "reports", "workflows"}


def modules_after(code):
    script = f"import json, spacy, sys\n{code}\nprint(json.dumps([*sys.modules]))"
    return json.loads(subprocess.check_output([sys.executable, "-c", script]))


def test_any_pipeline_imports_few_modules_and_spacy_is_not_patched():
    code = "methods = lambda: [*filter(callable, vars(spacy.Language).values())]\n"
    code += "before = methods(); spacy.blank('en')\n"
    modules = modules_after(code + "assert methods() == before")
    assert 0 < sum(name.startswith("spacy_picrf") for name in modules) <= 25
    assert "numba" not in modules


def test_loading_and_calling_a_pipeline_imports_none_of_the_toolkit(fixtures):
    folders = [str(path.parent) for path in fixtures.rglob("config.cfg")]
    modules = modules_after(f"for path in {folders!r}: spacy.load(path)('No chest pain.')")
    packages = {name.split(".")[1] for name in modules if name.startswith("spacy_picrf.")}
    assert "taggers" in packages and not packages & TOOLKIT
