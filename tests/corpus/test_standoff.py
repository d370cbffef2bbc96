"""brat, PubTator and BioCreative."""

import gzip

import pytest

from spacy_picrf.corpus import CorpusError, read
from spacy_picrf.records import Entity

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.corpus.CorpusWarning")

TEXT = "Sjögren flare.\nGave 😀 aspirin\nand ibuprofen.\n"
ANN = "T1\tdis 0 7\tSjögren\nT2\tdrug 22 29\taspirin\nT3\tdrug 34 43\tibuprofen\n"
MENTIONS = [("Sjögren", "dis"), ("aspirin", "drug"), ("ibuprofen", "drug")]
PUBTATOR = (
    "7|t|Sjögren flare.\n7|a|Gave aspirin.\n7\t0\t7\tSjögren\tdis\tD1\n"
    "7\t20\t27\taspirin\tdrug\tD2|D3\ta|b\n7\tCID\tD2\tD1\n\n"
    "7|t|ibuprofen\n7|a|\n7\t0\t9\tibuprofen\tdrug\n"
)
GENES = {
    "a.in": "S1 The zip A gene binds Qx.\nS2 Nothing here.\n",
    "GENE.eval": "S1|16 17|Qx\nS1|3 10|zip A gene\n",
    "ALTGENE.eval": "S1|3 6|zip A\n",
}
SAVINGS = {
    "as it is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
any_saving = pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)


@any_saving
def test_brat(load_files, save):
    loaded = load_files({"n1.ann": save(ANN + "\t\nR1\tx Arg1:T1 Arg2:T2\n"), "n1.txt": save(TEXT)})
    assert [(record.id, record.text) for record in loaded.records] == [("n1", TEXT)]
    assert loaded.mentions == MENTIONS
    assert loaded.changes["relations, events, attributes and notes skipped"] == 1


@pytest.mark.parametrize(
    ("text", "offsets", "recounted"),
    [
        (TEXT.replace("\n", "\r\n"), (0, 7, 23, 30, 36, 45), False),
        (TEXT, (0, 7, 23, 30, 36, 45), True),
        (TEXT, (0, 7, 23, 30, 35, 44), True),
        (TEXT, (0, 8, 26, 33, 38, 47), True),
        ("\ufeff" + TEXT, (1, 8, 23, 30, 35, 44), True),
    ],
    ids=["CRLF counted", "CR since removed", "UTF-16 units", "bytes", "byte-order mark counted"],
)
def test_brat_offsets_counted_another_way(load_files, text, offsets, recounted):
    ann = "T1\tdis {} {}\tSjögren\nT2\tdrug {} {}\taspirin\nT3\tdrug {} {}\tibuprofen\n"
    loaded = load_files({"a.txt": text, "a.ann": ann.format(*offsets)})
    assert loaded.mentions == MENTIONS
    assert loaded.changes == ({"documents whose offsets were recounted": 1} if recounted else {})


def test_a_brat_folder_reads_each_pair_once(load_files, tmp_path):
    files = {
        "b.ann": "",
        "b.txt": "No\tO\n",
        "a.ann.gz": gzip.compress(ANN.encode()),
        "a.txt": TEXT,
    }
    assert load_files(files).records[0].text == "No\tO\n"
    reading = read(tmp_path)
    assert [(doc.user_data["id"], len(doc.ents)) for doc in reading] == [("a", 3), ("b", 0)]
    assert not reading.summary.changes


@any_saving
def test_pubtator(load_file, save):
    loaded = load_file(save("Exported corpus\n\t\n" + PUBTATOR))
    texts = [(record.id, record.text) for record in loaded.records]
    assert texts == [("7", "Sjögren flare. Gave aspirin."), ("7", "ibuprofen")]
    assert loaded.mentions == MENTIONS
    assert loaded.changes == {"title rows skipped": 1, "relations skipped": 1}


def test_a_code_page_must_be_named(load_file):
    with pytest.raises(CorpusError, match="line 1: .*encoding='cp1252'"):
        load_file(PUBTATOR.encode("cp1252"))
    assert load_file(PUBTATOR.encode("cp1252"), encoding="cp1252").mentions == MENTIONS


@any_saving
def test_biocreative(load_files, tmp_path, save):
    loaded = load_files({name: save(content) for name, content in GENES.items()})
    assert loaded.mentions == [("zip A gene", "GENE"), ("Qx", "GENE")]
    assert [(record.id, record.spans) for record in loaded.records] == [
        ("S1", {"alternatives": [Entity(4, 9, "GENE")]}),
        ("S2", {"alternatives": []}),
    ]
    folder = read(tmp_path)
    assert (list(folder.records()), folder.summary.changes) == (loaded.records, {})


def test_alternatives_follow_the_labels(load_files):
    record = load_files(GENES, labels={"GENE": "protein"}).records[0]
    assert record.spans["alternatives"] == [Entity(4, 9, "protein")]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.ann": ANN}, "needs both a.ann and a.txt"),
        ({"a.ann": ANN + "T4\tdrug 3\tx\n", "a.txt": TEXT}, "a.ann, line 4: .* not a brat"),
        ({"a.ann": "T1\tdrug 90 99\tx\n", "a.txt": TEXT}, "a.ann, line 1: the offsets '90 99'"),
        ({"a": PUBTATOR + "7\t0\tx\n"}, "line 10: .* not a PubTator line"),
        ({"a": PUBTATOR + "8\t0\t1\ti\tdrug\n"}, "line 10: .* title of document '8'"),
        ({"a": PUBTATOR + "7|a|More\n"}, "line 10: a second abstract"),
        ({**GENES, "GENE.eval": "S1|3|zip\n"}, "GENE.eval, line 1: .* not a mention"),
        ({**GENES, "GENE.eval": "S1|3 19|zip\n"}, "GENE.eval, line 1: 3 19 is not a range"),
        ({**GENES, "GENE.eval": "\nS9|0 1|x\n"}, "GENE.eval, line 2: a.in has no sentence 'S9'"),
    ],
)
def test_errors_give_their_place(load_files, files, message):
    with pytest.raises(CorpusError, match=message):
        load_files(files)


def test_suffixes_in_capitals(load_files):
    assert load_files({"a.TXT": TEXT, "a.ANN": ANN}).mentions == MENTIONS


def test_an_empty_mention_file_is_reported(load_files):
    loaded = load_files({**GENES, "GENE.eval": ""})
    assert loaded.changes == {"sentence files with an empty GENE.eval": 1}
