"""A cached kernel is used only if it is whole, and made from today's source."""

import gc
import importlib
import io
import os
import re
import subprocess
import sys
import tempfile

import numba
import pytest

from spacy_picrf.compiled import compilers, fingerprint, jit

FILES = {
    "__init__": "",
    "constants": "SCALE = 2",
    "limits": "OFFSET = 0",
    "shapes": "import collections\nPair = collections.namedtuple('Pair', 'first second')",
    "inner": """
from spacy_picrf.compiled.jit import subroutine
from .constants import SCALE

@subroutine
def scaled(x):
    return SCALE * x
""",
    "instructions": """
from numba.extending import intrinsic

@intrinsic
def combined(_, a, b):
    return a(a, b), lambda context, builder, signature, values: builder.add(*values)
""",
    "outer": """
from spacy_picrf.compiled.jit import kernel
from . import limits
from .inner import scaled
from .instructions import combined

@kernel
def answer(pair):
    return combined(scaled(pair.first), 1) + limits.OFFSET
""",
    "command": """
from .outer import answer
from .shapes import Pair

def run():  # a comment
    return answer(Pair(10, 20))
""",
}


class Toy:
    """A package with one kernel, which can be imported afresh as a new process would."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, source in FILES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        assert old in FILES[name]
        (self.folder / f"{name}.py").write_text(FILES[name].replace(old, new))

    def load(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        fingerprint.source_digest.cache_clear()
        return importlib.import_module("toy.command")

    def run(self):
        """The answer, and whether it took a compilation."""
        command = self.load()
        return command.run(), bool(command.answer.stats.cache_misses)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    toy = Toy(tmp_path / "toy")
    monkeypatch.syspath_prepend(tmp_path)
    assert toy.run() == (21, True)
    return toy


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("outer", ", 1)", ", 2)", 22),
        ("inner", "* x", "+ x", 13),
        ("instructions", "add", "sub", 19),
        ("constants", "2", "3", 31),
        ("limits", "0", "5", 26),
        ("shapes", "first second", "second first", 41),
    ],
)
def test_a_change_to_anything_compiled_in_costs_one_compilation(toy, name, old, new, answer):
    toy.edit(name, old, new)
    assert [toy.run(), toy.run()] == [(answer, True), (answer, False)]


def test_a_change_elsewhere_costs_none(toy):
    toy.edit("command", "a comment", "another")
    assert toy.run() == (21, False)


def test_an_upgrade_under_a_running_process_does_not_pass_old_code_as_new(toy):
    running = toy.load()
    toy.edit("instructions", "add", "sub")
    assert running.run() == 21
    assert toy.run() == (19, True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:200] + bytes(1000) + content[1200:],
    ],
    ids=["empty", "truncated", "zeroed"],
)
def test_a_damaged_file_costs_one_compilation(toy, tmp_path, damage):
    (file,) = (tmp_path / "cache").rglob("*.nb?")
    file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == [(21, True), (21, False)]


@pytest.mark.parametrize("everywhere", [False, True])
def test_a_cache_that_became_read_only_is_still_read(toy, tmp_path, monkeypatch, everywhere):
    def temporary_file(dir):  # numba's probe; permissions would not stop root
        if everywhere or str(tmp_path / "cache") in dir:
            raise PermissionError(dir)
        return io.BytesIO()

    monkeypatch.setattr(tempfile, "TemporaryFile", temporary_file)
    assert toy.run() == (21, False)
    assert bool(jit._cache_fault(toy.load().answer.py_func)) == everywhere


def test_kernels_are_right_if_numbas_compiler_has_moved(toy, monkeypatch):
    monkeypatch.setattr(compilers._LinkOnlyLibrary, "fits_numba", lambda self: False)
    toy.edit("constants", "2", "3")
    assert toy.run() == (31, True)


def test_a_subroutine_gets_no_machine_code_of_its_own(toy):
    toy.edit("constants", "2", "3")
    assert toy.run() == (31, True)
    (code,) = sys.modules["toy.inner"].scaled.inspect_llvm().values()
    assert set(re.findall(r"^define (\w+)", code, re.MULTILINE)) == {"available_externally"}


@pytest.mark.parametrize("enabled", [False, True])
def test_compiling_leaves_the_garbage_collector_as_it_was(request, enabled):
    request.addfinalizer(gc.enable)
    (gc.enable if enabled else gc.disable)()
    with pytest.raises(numba.TypingError):
        jit.kernel(lambda x: x.missing)(1)
    assert gc.isenabled() == enabled


@pytest.mark.parametrize(
    "moved", ["numba.core.serialize.dumps", "numba.core.caching.FunctionCache"]
)
def test_kernels_are_right_if_numbas_cache_has_moved(toy, monkeypatch, moved):
    monkeypatch.delitem(sys.modules, "spacy_picrf.compiled.kernel_cache")
    monkeypatch.delattr(moved)
    toy.edit("constants", "2", "3")
    assert [toy.run(), toy.run()] == [(31, True), (31, True)]


def test_the_cache_is_read_if_numbas_runtime_has_moved(toy, monkeypatch):
    monkeypatch.delattr("numba.core.runtime.rtsys")
    assert toy.run() == (21, False)


def test_only_private_options_that_numba_has_are_passed():
    assert jit._if_known(_nrt=False, _withdrawn=True) == {"_nrt": False}


def python(code, *arguments, **env):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, env=os.environ | env, capture_output=True, text=True)


def test_a_second_process_compiles_nothing(root):
    code = "import spacy, sys; print(spacy.load(sys.argv[1])('No chest pain.').ents)"
    folder = root / "tests" / "fixtures" / "picrf_ner"
    python(code, folder, PYTHONHASHSEED="1")
    second = python(code, folder, PYTHONHASHSEED="2")
    assert "chest pain" in second.stdout
    assert "compiling" not in second.stderr


def test_a_disabled_compiler_is_named(root):
    code = "from spacy_picrf.cli import main; main()"
    folder, note = root / "tests" / "fixtures" / "picrf_ner", root / "README.md"
    last = python(code, "tag", folder, note, NUMBA_DISABLE_JIT="1").stderr.splitlines()[-1]
    assert last.startswith("Error: ") and last.endswith("Unset NUMBA_DISABLE_JIT.")
