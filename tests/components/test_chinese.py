import pytest
import spacy
from oracle import feature_lists
from pipelines import entities, trained
from spacy.tokens import Span

from spacy_picrf.crf.trainer_settings import AdaGrad
from spacy_picrf.features import presets
from spacy_picrf.features.attributes.attribute_set import AttributeSet
from spacy_picrf.features.attributes.context import CONTEXT_ATTRIBUTES
from spacy_picrf.features.encoding.encoder import Encoder
from spacy_picrf.text.rules import TextRules
from spacy_picrf.text.tokens import Tokens

ZH = spacy.blank("zh")


def positions(*docs):
    tokens = Tokens(docs, None, TextRules(1, True))
    return [docs[i].text[a:b] for i, a, b in zip(tokens.doc_of, *tokens.offsets, strict=True)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("热38.5度", ["热", "38.5", "度"]),
        ("１２/8 0.", ["１２/8", "0", "."]),
        ("1..2", ["1", ".", ".", "2"]),
        ("", []),
    ],
)
def test_a_number_is_one_position_and_keeps_its_offsets(text, expected):
    assert positions(ZH(text), ZH("42")) == [*expected, "42"]


def test_folding_keeps_the_edges_of_an_entity_on_the_doc():
    doc = ZH("12345")
    doc.ents = [Span(doc, 1, 3, "code")]
    assert positions(doc) == ["1", "23", "45"]


def test_all_numbers_have_the_same_features():
    encoder = Encoder(presets.chinese())
    tokens = Tokens([ZH("咳3天"), ZH("咳12.5天")], None, TextRules(1, True))
    rows = feature_lists(
        encoder.keys(tokens, AttributeSet(encoder.features, AdaGrad()).values(tokens).by_name)
    )
    assert rows[:3] == rows[3:]


def test_clause_position():
    tokens = Tokens([ZH("头痛，无汗。咳"), ZH("渴")])
    clause, place = divmod(CONTEXT_ATTRIBUTES["clause_position"](tokens) - 1, 100)
    assert clause.tolist() == [0, 0, 0, 1, 1, 1, 2, 0]
    assert place.tolist() == [0, 1, 2, 0, 1, 2, 0, 0]


@pytest.mark.parametrize(("order", "counts"), [(1, [3, 5, 7]), (2, [2, 4, 6]), (3, [1, 3, 5])])
def test_the_papers_table_of_windows(order, counts):
    sizes = [
        len(presets.chinese(window=w, orders=[order], position=False).names) for w in (1, 2, 3)
    ]
    assert sizes == [count + 1 for count in counts]  # and the bias


def test_chinese_features_are_the_default_and_are_saved(factory, tmp_path):
    notes = ["昨日[体温39|症状]，[头痛|症状]。", "今晨[咳嗽|症状]，饮食尚可。", "睡眠良好。"]
    trained(factory, notes, "zh").to_disk(tmp_path)
    doc = spacy.load(tmp_path)("昨日体温38.25，头痛。")
    assert entities(doc) == [("体温38.25", "症状"), ("头痛", "症状")]
