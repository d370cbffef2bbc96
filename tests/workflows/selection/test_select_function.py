"""`spacy_picrf.select`."""

import random
import string

import numpy as np
import pytest
import spacy
from pipelines import NOTES, entities, record, trained

import spacy_picrf
from spacy_picrf.records.seen_texts import TrainingTexts
from spacy_picrf.workflows.selection import shortlist
from spacy_picrf.workflows.tagging import streaming as tagging

EASY = "He walked back to the shops."
HARD = "Started apixaban for pulmonary embolism and aspirin was stopped."
LONG = (
    "She takes metformin daily for the diabetes, and since the chest pain was stable he stopped "
    "the warfarin and started folic acid with insulin before they walked back to the clinic."
)


@pytest.fixture(scope="module")
def nlp():
    return trained()


def chosen(nlp, texts, count, **options):
    return [doc.text for doc in spacy_picrf.select(nlp, texts, count, verbose=False, **options)]


def new_words(rng, n):
    return ["".join(rng.choices(string.ascii_lowercase, k=8)) for _ in range(n)]


def test_the_docs_are_tagged_and_know_their_place(nlp):
    given = nlp.make_doc(EASY)
    given.user_data["id"] = "easy"
    docs = spacy_picrf.select(nlp, iter([given, HARD]), 2, verbose=False)
    assert [(doc.user_data["id"], doc.text) for doc in docs] == [("2", HARD), ("easy", EASY)]
    assert entities(docs[0]) == entities(nlp(HARD)) != []
    assert not given.has_annotation("ENT_IOB")


def test_the_pool_leaves_no_word_in_the_pipeline(nlp):
    assert chosen(nlp, [HARD, "xyzzyx"], 1) == [HARD]
    assert "xyzzyx" not in nlp.vocab.strings


def test_every_released_kind_of_model_chooses(saved):
    texts = ["and the", "The patient was given apixaban for a pulmonary embolism."]
    assert chosen(saved.nlp, texts, 2) == texts[::-1]


@pytest.mark.parametrize("name", ["nested", "span_evidence", "vocabulary", "skipchain"])
def test_every_newer_kind_of_model_chooses(name, fixtures):
    texts = ["and the", "The patient was given apixaban for a pulmonary embolism."]
    assert chosen(spacy.load(fixtures / "format2" / name), texts, 2) == texts[::-1]


def test_a_text_with_no_prediction_can_be_the_most_doubtful():
    words = ["[cold|problem]", "cold", "cold", "rain", "rain", "rain"]
    nlp = trained(notes=[f"We saw {word} on day {i}." for i, word in enumerate(words * 3)])
    texts = ["We saw rain on day 30.", "We saw cold on day 30."]
    assert not any(nlp(text).ents for text in texts)
    assert chosen(nlp, texts, 1) == texts[1:]


def test_entities_that_a_ruler_sets_are_in_no_doubt():
    nlp, texts = trained(), [HARD, "Started digoxin for cardiac failure and aspirin was stopped."]
    [best] = chosen(nlp, texts, 1)
    _, drug, _, *problem = best.split()[:5]
    ruler = nlp.add_pipe("entity_ruler", first=True)
    ruler.add_patterns([{"label": "drug", "pattern": each} for each in (drug, " ".join(problem))])
    assert chosen(nlp, texts, 1) != [best]


def test_a_span_group_is_chosen_for_by_its_own_component():
    nlp = trained()
    nlp.add_pipe("picrf_ner", "second", config={"spans_key": "more"})
    spacy_picrf.fit(nlp, [record(f"[{HARD[:7]}|verb]{HARD[7:]}")], components=["second"])
    assert chosen(nlp, [HARD, LONG], 2, spans_key=None).count(HARD) == 1
    with pytest.warns(UserWarning, match="only 1 to choose"):
        assert chosen(nlp, [HARD, LONG], 2, spans_key="more") == [LONG]


def test_the_second_choice_is_about_something_else(nlp):
    same = ["Started apixaban for embolism.", "No embolism since apixaban.", "Embolism: apixaban."]
    other = "She takes digoxin for oedema."
    assert chosen(nlp, [*same, other], 1)[0] in same
    assert other in chosen(nlp, [*same, other], 3)


def test_junk_and_scraps_come_last(nlp):
    rng = random.Random(0)
    junk = [
        " ".join(new_words(rng, 30)),
        " ".join(f"{rng.getrandbits(32):x}" for _ in range(30)),
        " and the ".join(new_words(rng, 30)),
        "Der Patient erhielt wegen einer Lungenembolie täglich Apixaban.",
        "Apixaban",
        "for apixaban",
    ]
    assert set(chosen(nlp, [*junk, HARD, LONG], 2)) == {HARD, LONG}


def test_near_duplicates_of_pool_annotated_and_training_texts_are_skipped(nlp):
    edited = LONG.replace("clinic", "ward").replace(",", " ,")
    seen = record(NOTES[3]).text
    with pytest.warns(UserWarning, match="only 2 to choose"):
        texts = [seen + " Thanks", LONG, edited, seen, EASY]
        assert chosen(nlp, texts, 5) == [LONG, EASY]
    assert chosen(nlp, [edited, EASY], 1, annotated=[LONG]) == [EASY]


def test_a_chance_match_with_the_record_is_not_taken_for_a_training_text(nlp):
    record_of_texts = TrainingTexts()
    record_of_texts.load(nlp.get_pipe("picrf_ner").training_texts.to_data())
    texts = [f"{HARD} Bed {i}." for i in range(2000)]
    match = texts[np.flatnonzero(record_of_texts.may_include(texts))[0]]
    assert chosen(nlp, [match], 1) == [match]


def test_a_long_pool_is_cut_back_without_losing_its_best(nlp, monkeypatch):
    rng, words = random.Random(0), f"{EASY[:-1]} and was is stable daily since".split()
    pool = [" ".join(rng.choices(words, k=12)) for _ in range(600)]
    pool[3], pool[-40] = HARD, LONG
    whole, sizes, cut = chosen(nlp, pool, 2), [], shortlist.Shortlist._cut
    monkeypatch.setattr(shortlist, "_FEWEST_RESERVES", 5)
    monkeypatch.setattr(tagging, "_BATCH_DOCUMENTS", 20)
    monkeypatch.setattr(
        shortlist.Shortlist, "_cut", lambda self: (sizes.append(len(self._candidates)), cut(self))
    )
    assert chosen(nlp, pool, 2) == whole
    assert set(whole) == {HARD, LONG}
    assert 24 < max(sizes) <= 24 + 20


@pytest.mark.parametrize("texts", [[], [""], [" \n", "12"]])
def test_a_pool_with_nothing_in_it_gives_nothing(nlp, texts):
    with pytest.warns(UserWarning, match="only 0 to choose"):
        assert chosen(nlp, texts, 1) == []


class Frame:
    columns = ("id", "text")

    def __iter__(self):
        return iter(self.columns)


@pytest.mark.parametrize(
    ("texts", "count", "error", "message"),
    [
        (HARD, 1, TypeError, "not one str"),
        ({"note-1": HARD}, 1, TypeError, "not a dict. Give its values"),
        (Frame(), 1, TypeError, "not a Frame. .* the column"),
        ([None], 1, TypeError, "not NoneType"),
        ([HARD], 0, ValueError, "count is 0"),
        ([HARD], 1.5, ValueError, "count is 1.5"),
    ],
)
def test_bad_arguments_are_named(nlp, texts, count, error, message):
    with pytest.raises(error, match=message):
        chosen(nlp, texts, count)


def test_an_untrained_component_is_refused():
    nlp = spacy.blank("en")
    nlp.add_pipe("picrf_ner")
    with pytest.raises(ValueError, match="is not trained"):
        chosen(nlp, [HARD], 1)
