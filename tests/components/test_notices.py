"""Data that is hard to learn is learned, or else the user hears of it."""

import warnings

import pytest
import spacy
from pipelines import NOTES, entities, examples, gold, tags_like_gold, trained

from spacy_picrf import fit, read
from spacy_picrf.registry import corpus
from spacy_picrf.text.tokens import Tokens

STOPS = [*NOTES, "Took [Vit. B12|drug] for [C. Diff|problem] today. No [fever|problem] since."]


def test_an_entity_may_hold_a_full_stop(factory, tmp_path):
    nlp = spacy.blank("en", config={"nlp.tokenizer": {"@tokenizers": "spacy_picrf.Tokenizer.v2"}})
    nlp.add_pipe(factory)
    fit(nlp, gold(STOPS * 2), verbose=False)
    nlp.to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    assert tags_like_gold(loaded, STOPS)
    docs = [*map(loaded.make_doc, ["Took Vit. D today. No C", ". Diff"])]
    assert Tokens(docs).bounds.tolist() == [0, 3, 6, 8, 9, 10]
    with loaded.get_pipe(factory).tokens_of(docs) as tokens:
        assert tokens.bounds.tolist() == [0, 6, 8, 9, 10]


def test_an_entity_across_a_blank_line_is_counted():
    with pytest.warns(UserWarning, match="1 of 9 training entities cross a blank line"):
        trained(notes=[*NOTES, "No [chest\n\npain|problem] today."])


def test_minibatches_give_a_few_warnings_and_the_full_count():
    nlp = spacy.blank("en")
    nlp.add_pipe("picrf_ner")
    data = examples(nlp, [f"Dose {i} of [warf|drug]arin." for i in range(25)])
    nlp.initialize(lambda: data)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for example in data * 2:
            nlp.update([example])
    assert [str(each.message).split()[0] for each in caught] == ["1", "10", "25"]


def test_data_with_no_outside_token():
    with pytest.warns(UserWarning, match="No training token is known to be outside"):
        trained(notes=["[Started|?] [warfarin|drug][.|?]"])


def test_a_group_of_incorrect_spans_that_no_doc_has():
    with pytest.warns(UserWarning, match="'typo', but no training Doc"):
        trained(incorrect_spans_key="typo")


@pytest.mark.filterwarnings("ignore:.*also in the training data")
def test_losing_the_calibration():
    nlp = trained()
    fit(nlp, gold(), gold(), verbose=False)
    with pytest.warns(UserWarning, match="discards the calibration"):
        fit(nlp, gold(), verbose=False)


@pytest.mark.parametrize("argument", ["train", "dev"])
def test_a_reading_that_was_used_up(argument, sample):
    used = read(sample / "dev.iob2")
    assert list(used)
    with pytest.raises(ValueError, match=f"`{argument}` has no documents.*only once"):
        fit(trained(), **{"train": gold(), argument: used})


def test_a_wrong_corpus_path_is_found_before_training(tmp_path):
    with pytest.raises(ValueError, match="typo.spacy: there is no such file"):
        corpus(tmp_path / "typo.spacy")


def test_a_setting_is_changed_by_loading_and_not_by_assignment(tmp_path):
    nlp = trained()
    with pytest.raises(AttributeError, match="components.picrf_ner.threshold"):
        nlp.get_pipe("picrf_ner").threshold = 1.0
    nlp.to_disk(tmp_path)
    strict = spacy.load(tmp_path, config={"components.picrf_ner.threshold": 1.0})
    assert entities(nlp("Started warfarin."))
    assert not entities(strict("Started warfarin."))
