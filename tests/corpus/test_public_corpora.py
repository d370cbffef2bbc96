import pytest

from spacy_picrf.corpus import read

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.corpus.CorpusWarning")

OVERLAPPED = "overlapped entities set aside"
REPEATED = "repeated entities dropped"


@pytest.mark.parametrize(
    ("name", "documents", "sentences", "entities", "labels"),
    [
        ("jnlpba/Genia4ERtask2.iob2", 2_000, 18_546, 51_301, 5),
        ("jnlpba/Genia4EReval2.iob2", 404, 3_856, 8_662, 5),
        ("bc2gm/iob/test.tsv", 5_000, 5_000, 6_325, 1),
        ("bc2gm/iob/train.tsv", 12_500, 12_500, 15_197, 1),
        ("bc2gm/iob/devel.tsv", 2_500, 2_500, 3_061, 1),
        ("bc5cdr/iob/train.tsv", 4_560, 4_560, 9_385, 2),
        ("bc5cdr/iob/devel.tsv", 4_581, 4_581, 9_593, 2),
        ("ncbi-disease/iob/train.tsv", 5_424, 5_424, 5_134, 1),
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


@pytest.mark.parametrize(
    ("name", "documents", "annotated", "labels", "differences"),
    [
        ("ncbi-disease/pubtator/NCBItrainset_corpus.txt", 593, 5_145, 4, {}),
        ("ncbi-disease/pubtator/NCBIdevelopset_corpus.txt", 100, 787, 4, {}),
        ("ncbi-disease/pubtator/NCBItestset_corpus.txt", 100, 960, 4, {}),
        ("bc5cdr/pubtator/CDR_TrainingSet.PubTator.txt", 500, 9_385, 2, {}),
        ("bc5cdr/pubtator/CDR_DevelopmentSet.PubTator.txt", 500, 9_591, 2, {}),
        ("bc5cdr/pubtator/CDR_TestSet.PubTator.txt", 500, 9_809, 2, {}),
        ("bc2gm/original/train", 15_000, 18_265, 1, {OVERLAPPED: -7}),
        ("bc2gm/original/test/test.in", 5_000, 6_331, 1, {OVERLAPPED: -6}),
        (
            "maccrobat2020",
            200,
            25_189,
            41,
            {OVERLAPPED: -466, REPEATED: -5, "discontinuous entities split": 39},
        ),
        (
            "genia-term",
            2_000,
            97_876,
            36,
            {OVERLAPPED: -16_099, REPEATED: -31, "terms without a class skipped": -5_154},
        ),
        ("formats/bioc", 3, 7, 2, {REPEATED: -1}),
        ("formats/brat/tutorial", 1, 7, 5, {}),
        ("formats/doccano/243341_en.jsonl", 43, 74, 7, {}),
        ("formats/prodigy", 140, 173, 2, {}),
    ],
)
def test_every_span_is_kept_or_accounted_for(
    corpora, name, documents, annotated, labels, differences
):
    reading = read(corpora / name)
    kept = sum(len(record.entities) for record in reading.records())
    summary = reading.summary
    assert kept == annotated + sum(differences.values())
    assert (summary.documents, len(summary.entities)) == (documents, labels)
    for kind, difference in differences.items():
        assert summary.changes[kind].count == abs(difference)


def test_pubtator_and_bioc_copies_agree(corpora):
    pubtator = read(corpora / "bc5cdr/pubtator/CDR_TestSet.PubTator.txt")
    assert list(pubtator.records()) == list(read(corpora / "bc5cdr/bioc").records())


def test_tag_numbers_and_names_agree(corpora):
    folder = corpora / "formats/tokens-json"
    numbered = read(folder / "ncbi-dev-ids.jsonl", tag_names=["O", "B-Disease", "I-Disease"])
    assert list(numbered.records()) == list(read(folder / "ncbi-dev-names.jsonl").records())
    assert numbered.summary.entities == {"Disease": 171}


def test_alternatives_reach_the_docs(corpora):
    docs = read(corpora / "bc2gm/original/test")
    assert sum(len(doc.spans["alternatives"]) for doc in docs) == 5_068
