import gzip
import pickle

import pytest
import spacy
from spacy.tokens import Doc, DocBin

from spacy_picrf.corpus import CorpusError, CorpusWarning, read
from spacy_picrf.corpus.examples import ExampleReader
from spacy_picrf.records import Entity

CONLL = "Zyxwv\tB-drug\ndidn't\tO\nhelp\tO\n\nFever\tB-sign\n\nNone\tO\n"


@pytest.fixture
def nlp():
    return spacy.blank("en")


@pytest.fixture
def conll(tmp_path):
    path = tmp_path / "b.iob2"
    path.write_text(CONLL)
    return path


@pytest.fixture
def docbin(tmp_path):
    doc = Doc(
        spacy.blank("en").vocab,
        words=["Zyxwv", "helps"],
        spaces=[True, False],
        ents=["B-drug", "O"],
        lemmas=["zyxwv", "help"],
        heads=[1, 1],
        deps=["nsubj", "ROOT"],
    )
    doc.spans["sc"] = [doc[:]]
    doc.cats = {"note": 1.0}
    doc.user_data["id"] = "n1"
    path = tmp_path / "a.spacy"
    DocBin(docs=[doc, doc], store_user_data=True).to_disk(path)
    return path


def test_docs_then_the_remaining_records(conll, nlp):
    reading = read(conll, nlp)
    doc = next(reading)
    assert doc.vocab is nlp.vocab
    assert [token.text for token in doc] == ["Zyxwv", "didn't", "help"]
    assert [record.text for record in reading.records()] == ["Fever", "None"]
    assert str(reading.summary) == "documents: 3\nsentences: 3\nentities: 2\n  drug: 1\n  sign: 1"


@pytest.mark.parametrize("records_first", [False, True])
def test_docbin_docs_come_through_whole(docbin, nlp, records_first):
    reading = read(docbin, nlp)
    if records_first:
        record = next(reading.records())
        assert (record.id, record.entities) == ("n1", [Entity(0, 5, "drug")])
    doc = next(reading)
    assert doc.vocab is nlp.vocab
    assert [(token.lemma_, token.dep_) for token in doc] == [("zyxwv", "nsubj"), ("help", "ROOT")]
    assert (doc.cats, doc.user_data["id"]) == ({"note": 1.0}, "n1")
    assert doc.spans["sc"][0].text == "Zyxwv helps"


@pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")
def test_records_leave_the_vocabulary_alone(conll, docbin, nlp):
    before = set(nlp.vocab.strings)
    assert len(list(read(conll.parent, nlp).records())) == 5
    assert set(nlp.vocab.strings) == before


def test_a_folder_is_read_in_order_and_reports_what_it_skips(tmp_path, conll, docbin):
    (tmp_path / "c").mkdir()
    packed = DocBin(docs=[Doc(spacy.blank("en").vocab, words=["Rash"])]).to_bytes()
    (tmp_path / "c" / "packed.gz").write_bytes(gzip.compress(packed))
    (tmp_path / ".hidden").write_text(CONLL)
    (tmp_path / "README").write_text("Notes that\nI wrote\nfor plan B\n")
    (tmp_path / "logo.png").write_bytes(bytes(range(256)))
    with pytest.warns(CorpusWarning, match="files skipped: 2 .*README.*logo.png"):
        words = [doc[-1].text for doc in read(tmp_path)]
    assert words == ["helps", "helps", "help", "Fever", "None", "Rash"]


def test_documents_arrive_before_the_file_is_parsed_to_its_end(conll):
    conll.write_text(CONLL + "\nbroken\n")
    reading = read(conll)
    assert next(reading).text == "Zyxwv didn't help"
    with pytest.raises(CorpusError, match="line 9"):
        list(reading)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": "absent.iob2"}, "absent.iob2: there is no such file"),
        ({"format": "iob3"}, "The formats are 'spacy'"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"columns": (0, 1)}, "counted from 1"),
    ],
)
def test_wrong_arguments_fail_at_the_call(conll, options, message):
    with pytest.raises(CorpusError, match=message):
        read(**{"path": conll, **options})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", b"", "is empty"),
        ("a.txt", b"Prose on B-cell lines.\n", "none of the known formats"),
        ("a.txt", b"The text has a label\nand more\n", "none of the known formats"),
        ("a.spacy", b"Just some prose.\n", "not a valid .spacy file"),
        ("a.gz", gzip.compress(CONLL.encode())[:-9], "gzip data is damaged"),
    ],
    ids=["empty", "prose", "prose like a header", "not a DocBin", "cut short"],
)
def test_unreadable_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(CorpusError, match=message):
        list(read(tmp_path / name))


def test_a_folder_without_a_corpus(tmp_path):
    with pytest.raises(CorpusError, match="the folder has no file in"):
        list(read(tmp_path))


def test_examples_pair_the_pipelines_tokens_with_the_gold_ones(conll, nlp):
    reader = ExampleReader(conll, limit=2)
    first, _ = reader(nlp)
    assert [token.text for token in first.predicted] == ["Zyxwv", "did", "n't", "help"]
    assert first.get_aligned_ner() == ["U-drug", "O", "O", "O"]
    assert not first.predicted.ents
    assert len(list(reader(nlp))) == 2


def test_examples_need_a_path(nlp):
    with pytest.raises(CorpusError, match="--paths.train"):
        ExampleReader(None)(nlp)


def test_a_pickled_reader_keeps_its_options(sample, nlp):
    old = ExampleReader.__new__(ExampleReader)  # Earlier releases had a field for each option.
    vars(old).update(path=sample / "dev.iob2", limit=2, format=None, labels={"*": "Any"})
    for reader in (old, ExampleReader(sample / "dev.iob2", limit=2, labels={"*": "Any"})):
        examples = list(pickle.loads(pickle.dumps(reader))(nlp))
        assert len(examples) == 2
        assert {entity.label_ for each in examples for entity in each.reference.ents} == {"Any"}
