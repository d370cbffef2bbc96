"""Reading the terms of vocabularies."""

import gzip
import json

import pytest

from spacy_picrf.corpus import CorpusError, CorpusWarning
from spacy_picrf.corpus.vocabularies import read_terms
from spacy_picrf.corpus.vocabularies.obo import top_branches
from spacy_picrf.features.sources import VocabularyFile

OBO = r"""format-version: 1.2
! a comment

[Term]
id: X:0
name: All

[Term]
id: X:1
name: Finding
is_a: X:0 ! All

[Term]
id: X:2
name: Heart finding ! a comment
is_a: X:1 {source="a"} ! Finding

[Term]
id: X:3
name: Lung finding
is_a: X:1

[Term]
id: X:4
name: Cor pulmonale
synonym: "\"Lung\" heart" EXACT layperson [a:1]
synonym: "Old name" EXACT obsolete_synonym []
is_a: X:2
is_a: X:3

[Term]
id: X:5
name: obsolete Dropsy
synonym: "Hydrops" EXACT []
is_obsolete: true

[Typedef]
id: part_of
name: part of
"""


def name_row(concept, language, text, suppress="N"):
    return f"{concept}|{language}|P|L1|PF|S1|Y|A1||M1|D1|MSH|MH|D1|{text}|0|{suppress}|256|\n"


NAMES = "".join(
    [
        name_row("C0000001", "ENG", "Aspirin"),
        name_row("C0000001", "SPA", "Aspirina"),
        name_row("C0000001", "ENG", "Aspirin NOS", "O"),
        name_row("C0000002", "ENG", "Gout"),
    ]
)
TYPES = "C0000001|T1|A1|Drug|AT1||\nC0000001|T2|A2|Chemical|AT2||\nC0000002|T3|B1|Disease|AT3||\n"
TWO = [("aspirin", "drug"), ("gout", "disease")]


@pytest.fixture(params=["plain", "gzipped", "windows"])
def reading_of(request, tmp_path):
    """Writes files, and reads the first, whose name may have options after it."""

    def reading_of(files):
        paths = []
        for name, content in files.items():
            name, comma, options = name.partition(",")
            if request.param == "windows":
                content = "\ufeff" + content.replace("\n", "\r\n")
            data = content.encode()
            if request.param == "gzipped":
                name, data = f"{name}.gz", gzip.compress(data)
            (tmp_path / name).write_bytes(data)
            paths.append(f"{tmp_path / name}{comma}{options}")
        return read_terms(VocabularyFile.parse(paths[0]))

    return reading_of


@pytest.mark.parametrize(
    "terms",
    [
        ["aspirin", "folic acid"],
        ["Failure, Renal", "Pain, Chest"],
        ["2,4-D", "1,2-dioxane", "3',5'-cyclic AMP"],
        ["N,N-dimethylglycine", "N,N-dimethyltryptamine"],
        ["[3H]thymidine", '"crack" cocaine'],
    ],
)
def test_a_list_keeps_each_line_whole(terms, reading_of):
    reading = reading_of({"terms.txt": "# a comment\n\n" * (len(terms) == 3) + "\n".join(terms)})
    assert list(reading) == [(term, "") for term in terms]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.tsv", "id\tclass\tterm\n1\tdrug\taspirin\n\n2\tdisease\tgout\n", TWO),
        ("a.txt", "Name;Category\naspirin;drug\ngout;disease\n", TWO),
        ("a.csv", "label,pattern\ndrug,aspirin\ndisease,gout\n", TWO),
        ("a.csv,term=Wort,category=Art", "Art,Wort\ndrug,aspirin\ndisease,gout\n", TWO),
        ("a.tsv,term=1,category=2", "aspirin\tdrug\ngout\tdisease\n", TWO),
        ("a.tsv,term=1,category=2", "term\tclass\naspirin\tdrug\ngout\tdisease\n", TWO),
        ("a.csv,category=", "term,class\naspirin,drug\n", [("aspirin", "")]),
        ("a.csv", 'term\n"Failure, Renal"\n', [("Failure, Renal", "")]),
        ("a.txt", "term\naspirin\n", [("aspirin", "")]),
        ("a.csv", "aspirin\ngout\n", [("aspirin", ""), ("gout", "")]),
        ("a.csv", "id,label\nX:1,aspirin\nX:2,gout\n", [("aspirin", ""), ("gout", "")]),
        ("a.csv", "term,name\nHP:0001,gout\n", [("gout", "")]),
        ("a.txt", 'symbol\talias_symbol\nA1\t"B|C"\n', [("A1", ""), ("B", ""), ("C", "")]),
    ],
)
def test_a_tables_columns_are_found_or_named(name, content, expected, reading_of):
    assert list(reading_of({name: content})) == expected


def test_an_ontology_is_classed_by_the_branches_under_its_dominant_one(reading_of):
    reading = reading_of({"x.obo": OBO})
    heart, lung = "Heart finding", "Lung finding"
    both = [(term, top) for term in ("Cor pulmonale", '"Lung" heart') for top in (heart, lung)]
    own = [(name, name) for name in ("All", "Finding", heart, lung)]
    assert list(reading) == own + both
    assert "1 obsolete synonyms, 1 obsolete terms" in reading.describe()


def test_a_circle_in_a_hierarchy_ends():
    assert top_branches({"a": [], "b": ["a", "c"], "c": ["b"]}).keys() == {"a", "b", "c"}


def test_rrf_is_read_by_language_with_its_semantic_types(reading_of, tmp_path):
    reading = reading_of({"MRCONSO.RRF": NAMES, "MRSTY.RRF": TYPES})
    expected = [("Aspirin", "Drug"), ("Aspirin", "Chemical"), ("Gout", "Disease")]
    assert list(reading) == list(read_terms(VocabularyFile(tmp_path))) == expected
    assert "1 in other languages, 1 suppressed" in reading.describe()
    for language in ("es", "SPA"):
        assert {*dict(reading_of({f"MRCONSO.RRF,language={language}": NAMES}))} == {"Aspirina"}


def test_rxnorm_has_types_of_its_own(reading_of):
    files = {"RXNCONSO.RRF": name_row("1191", "ENG", "aspirin"), "MRSTY.RRF": TYPES}
    with pytest.warns(CorpusWarning, match="1 of 1 names have no class"):
        assert list(reading_of(files)) == [("aspirin", "")]
    assert list(reading_of({**files, "RXNSTY.RRF": "1191|T1|A1|drug|||\n"})) == TWO[:1]


def test_only_patterns_that_are_phrases_are_read(reading_of):
    patterns = [
        {"label": "drug", "pattern": "aspirin"},
        {"label": "drug", "pattern": [{"LOWER": "folic"}, {"orth": "acid"}]},
        {"label": "dose", "pattern": [{"LIKE_NUM": True}, {"LOWER": "mg"}]},
        {"label": "drug", "pattern": [{"LOWER": "iron", "OP": "?"}]},
    ]
    for content in ("\n".join(map(json.dumps, patterns)), json.dumps(patterns, indent=1)):
        reading = reading_of({"patterns.jsonl": content})
        assert list(reading) == [("aspirin", "drug"), ("folic acid", "drug")]
        assert "2 patterns that are not phrases" in reading.describe()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "\n", "has no term"),
        ("a.txt", "aspirin\ngout\tdisease\n", "line 2: .* has columns"),
        ("a.txt", "a\nb\n" + "c" * 1001, "line 3: .* one term on each line"),
        ("a.txt", "word " * 30, "running text"),
        ("a.txt", "aspirin,drug\ngout,disease\n", "line 1: no column of terms .*term=1"),
        ("a.tsv", "aspirin\tdrug\n", "line 1: no column of terms"),
        ("a.csv", "term,class\nFailure, Renal,disease\n", "line 2: the row has 3 cells"),
        ("a.csv", "term,class\ngout\n", "line 2: the row has 1 cells"),
        ("a.csv", "term,class\n" + "".join(f"a,{i}\n" for i in range(300)), "line 252: .*classes"),
        ("a.csv,term=Nom", "term,class\n", "no column 'Nom'. Choose among 'term'"),
        ("a.obo", "[Term]\nid: X:1\nsynonym: gout\n", "line 3: the synonym is not quoted"),
        ("a.obo", "[Term]\nname: gout\n", "line 1: the term has no id"),
        ("a.obo,term=name", OBO, "no table"),
        ("MRSTY.RRF", TYPES, "line 1: .*Give MRCONSO.RRF"),
        ("a.rrf", NAMES + "C0000003|ENG|P", "line 5: the row has 2 fields"),
        ("a.rrf,language=de", NAMES, "no name is in GER. The file has ENG, SPA"),
        ("a.jsonl", '{"label": "a", "pattern": "b"}\n{"label"', "line 2: this row is not valid"),
        ("a.jsonl", '// a\n{"label": "a", "pattern": "b"}', "line 1: .// a. is not a JSON object"),
        ("a.jsonl", '{"text": "a"}', "line 1: an item lacks"),
        ("desc.xml", '<?xml version="1.0"?>\n<a/>', "appears to be XML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_its_line_and_a_remedy(name, content, message, reading_of):
    with pytest.raises(CorpusError, match=message):
        list(reading_of({name: content}))


def test_another_encoding_is_named_after_the_path(tmp_path):
    path = tmp_path / "terms.txt"
    path.write_bytes("gout\nMénière\n".encode("cp1252"))
    with pytest.raises(CorpusError, match=r"line 2: .*terms.txt,encoding=cp1252"):
        list(read_terms(VocabularyFile(path)))
    assert "Ménière" in dict(read_terms(VocabularyFile.parse(f"{path},encoding=cp1252")))


def test_a_mistyped_option_gets_the_nearest():
    with pytest.raises(ValueError, match="Did you mean 'term'"):
        VocabularyFile.parse("a.csv,terms=Name")
