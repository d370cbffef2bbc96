import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import pytest
import spacy
from pipelines import FACTORIES, entities, gold, misc, trained

from spacy_picrf.components import word_cache

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@pytest.fixture
def start_by(monkeypatch):
    def start_by(method):
        if method not in multiprocessing.get_all_start_methods():
            pytest.skip(f"this platform cannot {method}")
        monkeypatch.setattr(spacy.language, "mp", multiprocessing.get_context(method))

    return start_by


@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
def test_two_processes(saved, start_by, method):
    saved.assert_sound()
    start_by(method)
    saved.assert_as_expected(list(saved.nlp.pipe(saved.texts, n_process=2, batch_size=1)))


@pytest.mark.parametrize("trainer", ["AdaGrad", "LBFGS"])
@pytest.mark.parametrize("factory", FACTORIES)
def test_fork_just_after_training_on_threads(factory, trainer, start_by):
    start_by("fork")
    nlp, texts = trained(factory, trainer=misc(trainer), n_threads=2), [d.text for d in gold()]
    forked = [*map(entities, nlp.pipe(texts, n_process=2, batch_size=2))]
    assert any(forked)
    assert forked == [*map(entities, nlp.pipe(texts))]


def test_fork_while_the_component_is_in_use(saved, exit_code_of):
    saved.assert_sound()
    with saved.component.tokens_of([saved.nlp.make_doc("Busy.")]):
        assert exit_code_of(saved.assert_sound) == 0


@pytest.mark.parametrize("cache_bytes", [0, 64 << 20])
def test_threads(saved, monkeypatch, cache_bytes):
    monkeypatch.setattr(word_cache, "_USUAL_BYTES", cache_bytes)
    monkeypatch.setattr(word_cache, "_MOST_BYTES", cache_bytes)
    with ThreadPoolExecutor(4) as pool:
        for docs in pool.map(lambda _: [*map(saved.nlp, saved.texts)], range(12)):
            saved.assert_as_expected(docs)
