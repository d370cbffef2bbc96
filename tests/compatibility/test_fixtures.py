import spacy
from pipelines import trained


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
