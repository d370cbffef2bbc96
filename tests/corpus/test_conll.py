import codecs
import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_picrf.corpus import CorpusError, CorpusWarning, read

pytestmark = pytest.mark.filterwarnings("error::spacy_picrf.corpus.CorpusWarning")

PLAIN = "Sjögren\tB-dis\nsyndrome\tI-dis\n,\tO\nmild\tO\n\nGave\tO\naspirin\tB-drug\n"
EXPECTED = [
    ("Sjögren syndrome , mild", [("Sjögren syndrome", "dis")]),
    ("Gave aspirin", [("aspirin", "drug")]),
]
ROWS = [line.split("\t") if line else None for line in PLAIN.splitlines()]
CSV = (
    "Sentence #,Word,POS,Tag\nSentence: 1,Sjögren,N,B-dis\n,syndrome,N,I-dis\n"
    ',",",",",O\n,mild,J,O\nSentence: 2,Gave,V,O\n,aspirin,N,B-drug\n'
)


def table(template):
    return "".join((template.format(*row) if row else "") + "\n" for row in ROWS)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("conll") / "corpus.txt"

    def load(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read(path, **options).records())

    return load


def mentions(record):
    return [(record.text[start:end], label) for start, end, label in record.entities]


def contents(records):
    return [(record.text, mentions(record)) for record in records]


def tagged(tags):
    return "".join(
        f"{word}\t{tag}\n" for word, tag in zip("tuvwxyz", tags.split(" "), strict=False)
    )


LAYOUTS = {
    "tabs": PLAIN,
    "spaces": table("{} {}"),
    "aligned with spaces": table("  {:12} {}  "),
    "aligned with tabs": PLAIN.replace(",\t", ",\t\t"),
    "tabs and spaces": PLAIN.replace("mild\t", "mild "),
    "padded cells": table(" {} \t {} "),
    "trailing tabs": table("{}\t{}\t\t"),
    "tab-only rows": PLAIN.replace("\n\n", "\n\t\n \n\n"),
    "no last newline": PLAIN.rstrip(),
    "chunk column": table("{} NN B-NP {}"),
    "column after the tag": table("{}\t{}\tC001"),
    "tag first": table("{1}\t{0}"),
    "pipes": table("{}|{}"),
    "numbered": "1\tSjögren\tB-dis\n2\tsyndrome\tI-dis\n3\t,\tO\n4\tmild\tO\n\n"
    "1\tGave\tO\n2\taspirin\tB-drug\n",
    "header": "token\tlabel\n" + PLAIN,
    "repeated header": "word tag\n" + table("{} {}").replace("\n\n", "\n\nword tag\n"),
    "all quoted": table('"{}"\t"{}"'),
    "comma quoted": PLAIN.replace(",", '","'),
    "semicolons": table("{};{}").replace("\n\n", "\n;\n"),
    "csv": CSV,
    "empty sentence column": "sentence;word;tag\n" + table(";{};{}"),
    "csv with blank rows": CSV.replace("\n,mild", "\n,,,\n\n,mild"),
    "csv without header": '7,Sjögren,B-dis\n7,syndrome,I-dis\n7,",",O\n7,mild,O\n'
    "8,Gave,O\n8,aspirin,B-drug\n",
    "csv with an index": ",labels,words,sentence_id\n0,B-dis,Sjögren,a\n1,I-dis,syndrome,a\n"
    '2,O,",",a\n3,O,mild,a\n4,O,Gave,b\n5,B-drug,aspirin,b\n',
    "underscores": PLAIN.replace("-", "_"),
    "lower case": PLAIN.replace("B-", "b-").replace("I-", "i-").replace("O", "o"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "crlf twice": PLAIN.replace("\n", "\r\r\n"),
    "joined files with marks": "\ufeff" + PLAIN.replace("Gave", "\ufeffGave"),
    "gzip": gzip.compress(PLAIN.encode()),
    "utf-16 big-endian mark": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    **{name: PLAIN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_reads_the_same(load, name):
    assert contents(load(LAYOUTS[name])) == EXPECTED


@pytest.mark.parametrize(
    "tags",
    [
        "B-a I-a I-a B-a O B-b B-a",
        "I-a I-a I-a B-a O I-b I-a",
        "B-a I-a E-a S-a O S-b S-a",
        "B-a I-a L-a U-a O U-b U-a",
        "B-a M-a E-a S-a O S-b S-a",
    ],
)
def test_schemes(load, tags):
    assert mentions(*load(tagged(tags))) == [("t u v", "a"), ("w", "a"), ("y", "b"), ("z", "a")]


def test_labels(load):
    assert mentions(*load(tagged("B I O B-cell_type B_x-y"))) == [
        ("t u", "ENTITY"),
        ("w", "cell_type"),
        ("x", "x-y"),
    ]


@pytest.mark.parametrize(
    ("tags", "expected", "warning"),
    [
        ("B-a O I-a I-a", [("t", "a"), ("v w", "a")], r"lack a B tag: 1 \(.*line 3: 'v w'\)"),
        ("S-a B-a I-a O", [("t", "a"), ("u v", "a")], r"E or L tag: 1 \(.*line 3: 'u v'\)"),
    ],
)
def test_broken_sequences_are_kept_and_reported(load, tags, expected, warning):
    with pytest.warns(CorpusWarning, match=warning):
        assert mentions(*load(tagged(tags))) == expected


@pytest.mark.parametrize("separator", ["\t", " ", ","])
def test_an_empty_tag_is_unknown(load, separator):
    (record,) = load(tagged(" O  - B-a").replace("\t", separator))
    assert record.unknown == [(0, 1), (4, 7)]
    assert mentions(record) == [("x", "a")]


def test_marked_documents(load):
    first, second = load("###MEDLINE:12\n\na\tI-x\n\nb\tI-x\nc\tO\n\n###MEDLINE:12\n\nd\tO\n")
    assert (first.id, first.text, first.sentence_starts) == ("12", "a b c", [0, 2])
    assert first.tokens == [(0, 1), (2, 3), (4, 5)]
    assert mentions(first) == [("a", "x"), ("b", "x")]
    assert (second.id, second.text) == ("12", "d")


def test_a_first_mark_far_into_the_file(load):
    records = load("a X O\n\n" * 20_000 + "-DOCSTART- -X- O\n\nb X O\n\n-DOCSTART- -X- O\n")
    assert [len(record.sentence_starts) for record in records] == [20_000, 1]


def test_document_column(load):
    records = load("doc_id,sent_id,word,tag\nn1,1,a,O\nn1,2,b,O\nn2,2,c,B-x\n")
    assert [(r.id, r.text, r.sentence_starts) for r in records] == [
        ("n1", "a b", [0, 2]),
        ("n2", "c", [0]),
    ]


@pytest.mark.parametrize("separator", ["\t", " "])
def test_tokens_that_look_like_syntax(load, separator):
    words = ["#", '"', "O", "B-cell", ",", "word", '"', "-", "1"]
    (record,) = load("".join(f"{word}{separator}O\n" for word in words))
    assert (record.text, record.entities) == (" ".join(words), [])


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("做|C|T|后|3|.|5|天|，|\u3000|痛", "做CT后3.5天，\u3000痛"),
        ("患者|行|PET|scan|检查|。", "患者行PET scan检查。"),
        ("the|herb|人|参|was|given", "the herb 人参 was given"),
        ("두통|환자", "두통 환자"),
        ("痛| |痒|\xa0", "痛 痒\xa0"),
        ("no| |pain", "no pain"),
    ],
)
@pytest.mark.parametrize("separator", ["\t", " "])
def test_spacing(load, words, text, separator):
    words = words.split("|")
    (record,) = load("".join(f"{word}{separator}O\n" for word in words))
    assert record.text == text
    assert [text[start:end] for start, end in record.tokens] == words


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Ward notes, second batch\n\n" + PLAIN, "title rows skipped: 1 .*line 1: 'Ward notes"),
        ("Export,,,\n" + CSV, "title rows skipped: 1 "),
        ("Wort\tKlasse\n" + PLAIN, "title rows skipped: 1 "),
        ("# sent_id = 1\n" + table("{} {}"), "comment lines skipped: 1 "),
        (PLAIN + "\tO\n", "rows without a token dropped: 1 .*line 8"),
        (PLAIN + "\u3000\tI-drug\n", "trimmed of whitespace: 1 "),
        (PLAIN + "\u3000\tB-drug\n", "blank entities dropped: 1 "),
    ],
)
def test_omissions_are_reported_once(load, content, warning):
    with pytest.warns(CorpusWarning, match=warning) as caught:
        records = load(content)
    assert len(caught) == 1
    assert [(text.strip(), found) for text, found in contents(records)] == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN + "today\n", "line 8: .*expected 2 columns but found 1"),
        (PLAIN + "today\tdate\n", "line 8: .*'date' in column 2 is not a tag. Write O"),
        (PLAIN + "a\tO\tb\tO\n", "line 8: .*expected 2 columns but found 4"),
        ("a\tX-drug\n" + PLAIN, "line 1: .*'X-drug'"),
        ("vitamin D B-drug\n" + table("{} {}"), "line 1: .*expected 2 columns but found 3"),
        (table("{} {}") + "vitamin B O\n", "line 8: .*expected 2 columns but found 3"),
        (CSV + ',",Q,O\n,a,N,O\n,",Q,O\n', "line 8: .*quote is not closed"),
        (CSV + ',"\n",SP,O\n,a,N,P\n', "line 10: .*'P' in column 4"),
        (table("{} {}") + "aspirin B drug\n", "line 8: .*expected 2 columns but found 3"),
        ("a\t0\nb\t1\n", "line 1: .*'0' in column 2 is not a tag"),
        (PLAIN.encode() + "é\tO\n".encode("cp1252"), "line 8: .*not valid utf-8.*encoding="),
    ],
)
def test_errors_give_the_place_and_the_remedy(load, content, message):
    with pytest.raises(CorpusError, match=r"corpus\.txt, " + message):
        load(content, format="conll")


def test_a_header_alone_is_reported(load):
    with pytest.warns(CorpusWarning, match="files without a document: 1"):
        assert load("word,tag\n", format="conll") == []


def test_a_first_token_may_be_named_like_a_column(load):
    (record,) = load("token\t-\nring\tO\n")
    assert (record.text, record.unknown) == ("token ring", [(0, 5)])


def test_code_pages(load):
    assert contents(load(PLAIN.encode("cp1252"), encoding="cp1252")) == EXPECTED
    assert contents(load(PLAIN.encode("utf-8-sig"), encoding="cp1252")) == EXPECTED
    chinese = "头 B_s\n痛 I_s\n".encode("gb18030")
    assert contents(load(chinese, encoding="gb18030")) == [("头痛", [("头痛", "s")])]


def test_columns_can_be_chosen(load):
    assert contents(load(table("x\t{}\t{}\tB-other"), columns=(2, 3))) == EXPECTED


WORDS = st.text('ab1,;|"#-é', min_size=1, max_size=3).filter(lambda word: word.count('"') < 2)
CHUNKS = st.tuples(st.lists(WORDS, min_size=1, max_size=3), st.sampled_from(["", "x", "y"]))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.lists(CHUNKS, min_size=1, max_size=4), min_size=1), st.sampled_from("\t "))
def test_round_trip(load, sentences, separator):
    # Without one ordinary word, "a; O" could as well be separated by its semicolon.
    lines, expected = [f"a{separator}O", ""], [("a", [])]
    for chunks in sentences:
        for words, label in chunks:
            for index, word in enumerate(words):
                tag = f"{'I' if index else 'B'}-{label}" if label else "O"
                lines.append(word + separator + tag)
        lines.append("")
        phrases = [(" ".join(words), label) for words, label in chunks]
        expected.append((" ".join(text for text, _ in phrases), [p for p in phrases if p[1]]))
    assert contents(load("\n".join(lines))) == expected
