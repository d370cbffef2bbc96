import json
from pathlib import Path

import pytest
import spacy
from pipelines import trained

import spacy_picrf

FORMAT_2 = sorted(each.parent for each in Path(__file__).parents[1].glob("*/format2/*/config.cfg"))


def test_a_saved_pipeline_tags_as_it_did(saved):
    assert all(saved.expected.values())
    saved.assert_sound()
    saved.assert_as_expected(map(saved.nlp, saved.texts))


def test_it_tags_the_same_when_saved_again(saved):
    saved.component.from_bytes(saved.component.to_bytes())
    saved.assert_sound()


def test_only_newly_trained_models_prune_states(fixtures):
    released = spacy.load(fixtures / "picrf_ner").get_pipe("picrf_ner")
    for component, prunes in [(released, False), (trained("picrf_ner").pipeline[0][1], True)]:
        component.from_bytes(component.to_bytes())
        assert component.tagger.model.snapshot.lattices.prunes is prunes


@pytest.mark.parametrize(
    "folder",
    # Pruning has kernels of its own, which are slow to compile.
    [pytest.param(f, marks=[pytest.mark.slow] * (f.name == "many_labels")) for f in FORMAT_2],
    ids=[folder.name for folder in FORMAT_2],
)
@pytest.mark.filterwarnings("error:The config's value is ignored")
def test_a_pipeline_of_format_2_tags_as_it_did(folder):
    nlp, expected = spacy.load(folder), json.loads((folder / "expected.json").read_text("utf-8"))
    assert any(expected.values())
    for _ in range(2):  # as it was saved, and saved again
        for text, spans in expected.items():
            rows = spacy_picrf.entity_rows([nlp(text)])
            found = [[row[key] for key in ("start", "end", "label", "confidence")] for row in rows]
            assert found == [[*span, pytest.approx(p, abs=1e-3)] for *span, p in spans]
        nlp.from_bytes(nlp.to_bytes())
