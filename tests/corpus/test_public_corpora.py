import pytest

from spacy_picrf.corpus import read


@pytest.mark.parametrize(
    ("name", "documents", "sentences", "entities", "labels"),
    [
        ("jnlpba/Genia4ERtask2.iob2", 2_000, 18_546, 51_301, 5),
        ("jnlpba/Genia4EReval2.iob2", 404, 3_856, 8_662, 5),
        ("bc2gm/iob/test.tsv", 5_000, 5_000, 6_325, 1),
        ("bc5cdr/iob/test.tsv", 4_797, 4_797, 9_809, 2),
        ("ncbi-disease/iob/test.tsv", 940, 940, 960, 1),
        ("cmedqaner/train.txt", 1_673, 1_673, 12_490, 11),
        ("cmedqaner/dev.txt", 175, 175, 1_024, 11),
        ("cmedqaner/test.txt", 215, 215, 1_340, 11),
        ("formats/conll/wikigold.conll.txt", 145, 1_696, 3_558, 4),
    ],
)
def test_counts(corpora, name, documents, sentences, entities, labels):
    reading = read(corpora / name)
    assert sum(len(record.entities) for record in reading.records()) == entities
    summary = reading.summary
    assert (summary.documents, summary.sentences) == (documents, sentences)
    assert (len(summary.entities), summary.changes) == (labels, {})


def test_bioes_and_iob2_copies_agree(corpora):
    bioes = read(corpora / "formats/conll/ncbi-dev.bioes.tsv")
    iob2 = read(corpora / "ncbi-disease/iob/devel.tsv")
    assert list(bioes.records()) == list(iob2.records())
    assert bioes.summary.entities == {"Disease": 787}


def test_chinese_gains_no_spaces(corpora):
    assert not any(" " in record.text for record in read(corpora / "cmedqaner/dev.txt").records())
