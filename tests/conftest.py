import gc
import json
import multiprocessing
import os
from pathlib import Path

import pytest
import spacy
from hypothesis import settings
from pipelines import FACTORIES, shared_blank
from spacy.lang.en import English

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# A test that needs one of these is slow, with no marker of its own.
SLOW_FIXTURES = {"browse", "corpora", "project", "spark"}
FOLDERS_THAT_TRAIN = {"cli", "components", "support", "workflows"}
FOLDERS_WITHOUT_KERNELS = {"corpus", "reports", "text"}
# These start Python again.
SLOW_TESTS = {"test_a_second_process_compiles_nothing", "test_a_disabled_compiler_is_named"}

# numba and spaCy make millions of objects. At Python's threshold of 700, the collector spends much
# of the run looking through them.
gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # The first worker takes these, while the second compiles the kernels that both will need.
    items.sort(key=lambda item: item.path.parent.name not in FOLDERS_WITHOUT_KERNELS)
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames) or item.name in SLOW_TESTS:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def _few_exceptions():
    shared_blank("en")  # Gold Docs always get the whole table, whichever test comes first.
    return {
        text: tokens
        for text, tokens in English.Defaults.tokenizer_exceptions.items()
        if text.isspace() or text == "'s" or (text[0].isalpha() and text.endswith("."))
    }


@pytest.fixture(autouse=True)
def _quick_english(request, monkeypatch, _few_exceptions):
    """Leaves the contractions and emoticons out of English where a test makes its own pipelines.

    spaCy takes longer to load them than these tests take to train, and does so for each pipeline
    that is made, fitted or loaded. Slow tests and saved pipelines keep the whole table.
    """
    folders = request.path.relative_to(Path(__file__).parent).parts
    if folders[0] in FOLDERS_THAT_TRAIN and not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(English.Defaults, "tokenizer_exceptions", _few_exceptions)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def sample(root):
    return root / "assets" / "sample"


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("PICRF_CORPORA")
    if not folder:
        pytest.skip("PICRF_CORPORA does not name the folder of the public corpora")
    return Path(folder)


class Saved:
    """A fixture pipeline, and the entities that it gave when it was trained."""

    def __init__(self, folder):
        self.folder = folder
        self.nlp = spacy.load(folder)
        [(self.name, self.component)] = self.nlp.pipeline
        self.content = (folder / self.name / "model.msgpack").read_bytes()
        self.expected = json.loads((folder / "expected.json").read_text("utf-8"))
        self.texts = list(self.expected)

    def assert_as_expected(self, docs):
        for doc, expected in zip(docs, self.expected.values(), strict=True):
            found = [[e.start_char, e.end_char, e.label_, e._.crf_confidence] for e in doc.ents]
            assert found == [[*span, pytest.approx(p, abs=1e-3)] for *span, p in expected]

    def assert_sound(self):
        self.assert_as_expected(self.nlp.pipe(self.texts))


@pytest.fixture(scope="session")
def fixtures(root):
    return root / "tests" / "fixtures"


@pytest.fixture(scope="session", params=[*FACTORIES, "accurate"])
def _loaded(request, fixtures):
    return Saved(fixtures / request.param)


@pytest.fixture
def saved(_loaded):
    yield _loaded
    _loaded.component.from_bytes(_loaded.content)


@pytest.fixture
def exit_code_of():
    """Runs a function in a forked child. One that hangs is killed."""
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("this platform cannot fork")

    def exit_code_of(function):
        child = multiprocessing.get_context("fork").Process(target=function)
        child.start()
        child.join(120)
        child.kill()
        child.join()
        return child.exitcode

    return exit_code_of
