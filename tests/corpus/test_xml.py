import pytest

from spacy_picrf.corpus import CorpusError
from spacy_picrf.records import Entity

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.corpus.CorpusWarning")

GENIA = """<!DOCTYPE set SYSTEM "absent.dtd">
<set><article><articleinfo><bibliomisc>MEDLINE:12</bibliomisc></articleinfo>
<title><sentence><cons sem="G#DNA"><cons sem="G#protein">Zé-1</cons> gene</cons> &amp; u.</sentence>
</title><abstract>
<sentence><cons sem="(AND G#cell G#cell)"><cons>Q</cons> and <cons>R cells</cons></cons>.</sentence>
<sentence><cons sem="G#outer"><cons sem="G#inner">Same</cons></cons>.</sentence>
</abstract></article></set>
"""


def annotation(offset, length, text, infons='<infon key="type">drug</infon>'):
    location = f'<location offset="{offset}" length="{length}"/>'
    return f"<annotation>{infons}{location}<text>{text}</text></annotation>\n"


def piece(offset, text, *annotations, tag="passage"):
    return f"<{tag}><offset>{offset}</offset><text>{text}</text>\n{''.join(annotations)}</{tag}>"


def bioc(*content):
    return f"<collection>\n<document><id>d1</id>{''.join(content)}</document></collection>"


def test_genia(load_file):
    loaded = load_file(GENIA)
    [record] = loaded.records
    assert (record.id, record.text) == ("12", "Zé-1 gene & u. Q and R cells. Same.")
    assert record.sentence_starts == [0, 15, 30]
    assert loaded.mentions == [("Zé-1 gene", "DNA"), ("Q and R cells", "cell"), ("Same", "outer")]
    assert record.spans == {"nested": [Entity(0, 4, "protein"), Entity(30, 34, "inner")]}
    assert loaded.changes["terms without a class skipped"] == 2


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8"), ("ISO-8859-1", "latin-1")],
)
def test_xml_saved_another_way(load_file, declared, actual):
    content = f'\n<?xml version="1.0" encoding="{declared}"?>\n{GENIA}'.replace("\n", "\r\n")
    assert load_file(content.encode(actual)).records == load_file(GENIA).records


def test_bioc(load_file):
    part = annotation(13, 3, "aza", '<infon key="CompositeRole">IndividualMention</infon>')
    loaded = load_file(
        bioc(
            piece(0, "A title", annotation(2, 5, "title", infons="")),
            piece(8, "Gave aza, then mab.", annotation(13, 3, "aza"), part),
            annotation(23, 3, "mab"),
            "<relation/>",
        )
    )
    assert (loaded.records[0].id, loaded.records[0].text) == ("d1", "A title Gave aza, then mab.")
    assert loaded.mentions == [("title", "ENTITY"), ("aza", "drug"), ("mab", "drug")]
    assert loaded.changes == {"parts of composite mentions skipped": 1, "relations skipped": 1}


@pytest.mark.parametrize(
    ("offset", "location"),
    [(4, 6), (7, 10), (4, 2), (0, 2), (10**12, 10**12 + 2)],
    ids=["characters", "bytes", "from the sentence", "all at zero", "far away"],
)
def test_bioc_offsets(load_file, offset, location):
    second = piece(offset, "β aza", annotation(location, 3, "aza"), tag="sentence")
    loaded = load_file(bioc("<passage>", piece(0, "ééé", tag="sentence"), second, "</passage>"))
    [record] = loaded.records
    assert (loaded.mentions, loaded.changes) == ([("aza", "drug")], {})
    assert [record.text[start] for start in record.sentence_starts] == ["é", "β"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bioc(piece("x", "a")), "line 2: 'x' is not an offset"),
        (bioc(piece(0, "a", annotation(0, -1, "a"))), "line 3: '-1' is not an offset"),
        (bioc(piece(0, "a & b")), "line 2: the XML is not well formed"),
        (GENIA[:-10], "line 7: the XML is not well formed"),
        (GENIA.replace("&amp;", "&beta;"), "line 3: the XML entity 'beta'"),
        ('<!DOCTYPE set [<!ENTITY a "x"><!ENTITY b "&a;&a;">]><set>&b;</set>', "entity 'a'"),
        ('<!DOCTYPE set [<!ENTITY file SYSTEM "corpus">]><set>&file;</set>', "entity 'file'"),
    ],
)
def test_errors_give_their_place(load_file, content, message):
    with pytest.raises(CorpusError, match=message):
        load_file(content)
