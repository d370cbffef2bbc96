import gc
import tracemalloc

import pytest
from pipelines import entities
from spacy.language import Language
from spacy.tokens import Doc

from spacy_picrf.components import word_cache
from spacy_picrf.components.annotations.confidence import predictions_of
from spacy_picrf.workflows.pipelines.batches import BatchMaker

BLANK = ["", " ", " \n\n\t\u00a0\r\n"]
ODD = ["😀", "👩‍⚕️ (😀) 💊", "\0", "a\0b (\0) \0", "\ufffe \uffff", "İß\u0301", "x" * 100_000]

needs_memory_zones = pytest.mark.skipif(
    not hasattr(Language, "memory_zone"), reason="memory zones came with spaCy 3.8"
)


def test_odd_texts_tag_alike_alone_and_in_a_batch(saved):
    texts = [*BLANK, *ODD]
    alone = [entities(saved.nlp(text)) for text in texts]
    assert alone[: len(BLANK)] == [[]] * len(BLANK)
    docs = list(saved.nlp.pipe([*texts, *saved.texts]))
    assert [*map(entities, docs[: len(texts)])] == alone
    assert all(doc.has_annotation("ENT_IOB", require_complete=True) for doc in docs)
    saved.assert_as_expected(docs[len(texts) :])


@pytest.mark.slow
@pytest.mark.parametrize("ending", [".\n\n", ", "], ids=["paragraphs", "one sentence"])
def test_a_document_of_the_maximum_length(saved, ending):
    part, length = f"she denies chest pain or fever{ending}", saved.nlp.max_length
    n_parts = length // len(part)
    doc = saved.nlp((part * n_parts).ljust(length))
    found = [entity for entity in doc.ents if entity.text == "chest pain"]
    assert len(found) == n_parts
    assert all(0.3 < entity._.crf_confidence <= 1 for entity in (found[0], found[-1]))


@pytest.mark.slow
@needs_memory_zones
def test_new_words_leave_memory_bounded(saved, monkeypatch):
    bound, n_words = 1 << 19, 250
    monkeypatch.setattr(word_cache, "_USUAL_BYTES", bound)
    monkeypatch.setattr(word_cache, "_MOST_BYTES", bound)

    def held_after(batch):
        with saved.nlp.memory_zone():
            saved.component(Doc(saved.nlp.vocab, [f"w{batch}x{i}" for i in range(n_words)]))
        traces = tracemalloc.take_snapshot().statistics("filename") if batch % 4 == 3 else []
        return sum(each.size for each in traces if "spacy_picrf" in each.traceback[0].filename)

    saved.assert_sound()
    gc.collect()
    tracemalloc.start()
    try:
        held = [held_after(batch) for batch in range(16)]
    finally:
        tracemalloc.stop()
    assert 0 < max(held) < 2 * bound
    saved.assert_sound()


@needs_memory_zones
def test_memory_zones(saved):
    n_strings = len(saved.nlp.vocab.strings)
    for i in range(3):
        with saved.nlp.memory_zone():
            saved.nlp(f"Only in zone{i}: qzx{i}mab for fever.")
            saved.assert_sound()
        assert len(saved.nlp.vocab.strings) == n_strings
    saved.assert_sound()


def test_finding_without_writing_gives_what_pipe_gives(saved):
    texts = [*BLANK, *saved.texts, *ODD[:-1]]
    found = saved.component.find(BatchMaker(saved.nlp)(texts)).records(texts)
    assert found == [*map(predictions_of, saved.nlp.pipe(texts))]
    assert any(record.confidences for record in found)
