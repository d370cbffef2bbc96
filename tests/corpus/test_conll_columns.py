import pytest

from spacy_picrf import CorpusError

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.CorpusWarning")

WORDS = ["Gave", "folic", "acid", "for", "the", "rash", "on", "day", "two", "."]
TAGS = ["O", "B-Drug", "I-Drug", "O", "O", "B-Sign", "O", "O", "O", "O"]
CHUNKS = ["B-VP", "B-NP", "I-NP", "B-PP", "B-NP", "I-NP", "B-PP", "B-NP", "I-NP", "O"]
PARTS = ["VBD", "JJ", "NN", "IN", "DT", "NN", "IN", "NN", "CD", "."]
FOUND = [("folic acid", "Drug"), ("rash", "Sign")]


def rows(template, names=("n1", "n2"), **more):
    columns = {"word": WORDS, "tag": TAGS, "chunk": CHUNKS, "pos": PARTS, **more}
    return "".join(
        template.format(name=name, i=i, **{key: cells[i] for key, cells in columns.items()}) + "\n"
        for name in names
        for i in range(len(WORDS))
    )


def conllu(*words):
    return "".join(f"{i}\t{word}\t_\tX\t_\t_\t0\tdep\t_\t{misc}\n" for i, word, misc in words)


@pytest.mark.parametrize(
    "content",
    [
        rows("{name} {word} {tag} {chunk}"),
        rows("{name}.txt\t{i}\t{pos}\t{word}\t{chunk}\t{tag}"),
        "report,wort,tag\n" + rows("{name},{word},{tag}"),
        "word,tag,Note ID\n" + rows("{word},{tag},{name}"),
        "record_id,note_id,word,tag\n" + rows("{name}{i},{name},{word},{tag}"),
        "id,word,tag\n" + rows("{name},{word},{tag}"),
    ],
)
def test_columns_are_told_by_their_cells(load_file, content):
    loaded = load_file(content)
    assert [record.text for record in loaded.records] == [" ".join(WORDS)] * 2
    assert (loaded.mentions, loaded.changes) == (FOUND * 2, {})


@pytest.mark.parametrize(
    "content",
    [
        "doc_id,sent_id,tag\n" + rows("{name},1,{tag}"),
        rows("{name}.txt {tag}"),
        rows("{name} {i} {tag}"),
        rows("{chunk} {tag}"),
        rows("{pos} {tag}"),
    ],
)
def test_a_file_without_tokens_is_refused(load_file, content):
    with pytest.raises(CorpusError, match="no token column"):
        load_file(content)


def test_two_columns_of_entities_need_a_choice(load_file):
    other = ["B-Act", *TAGS[1:]]
    content = rows("{word} {tag} {other}", ["n1"], other=other)
    with pytest.raises(CorpusError, match=r"columns=\(1, 2\) .*'B-Drug'.* columns=\(1, 3\) .*Act"):
        load_file(content)
    assert load_file(content, columns=(1, 2)).mentions == FOUND
    assert load_file("word one two\n" + content, fields={"label": "one"}).mentions == FOUND


def test_an_inner_level_is_set_aside(load_file):
    content = rows("{word} {tag} {inner}", ["n1"], inner=["O", "O", "B-Acid", *"O" * 7])
    loaded = load_file(content)
    assert loaded.mentions == FOUND
    assert loaded.changes == {"overlapped entities set aside": 1}
    first = loaded.records[0]
    [(start, end, label)] = first.spans["nested"]
    assert load_file(content, labels=["Acid"]).mentions == [(first.text[start:end], label)]
    assert (first.text[start:end], label) == ("acid", "Acid")


def test_each_task_of_label_studio_is_a_document(load_file):
    task = "A -X- _ O\nstent -X- _ B-Medical Device 2\n\n"
    loaded = load_file("-DOCSTART- -X- O\n" + task * 3)
    assert (len(loaded.records), loaded.mentions) == (3, [("stent", "Medical Device 2")] * 3)


def test_labels_with_spaces(load_file):
    loaded = load_file("A O\nheart B-Medical Device\nvalve I-Medical Device\nfailed O\n")
    assert loaded.mentions == [("heart valve", "Medical Device")]


def test_labels_without_prefixes(load_file):
    loaded = load_file("Aspirin\tDRUG\nfor\tO\nchest\tSIGN\npain\tSIGN\non\tO\nday\tO\n")
    assert loaded.mentions == [("Aspirin", "DRUG"), ("chest pain", "SIGN")]


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ('a,O\n",O\nb,B-x\n",O\n,,O\n', 'a " b " ,'),
        ("word,pos,tag\na,DT,O\n,,,,O\n1,200,CD,O\nb,NN,B-x\nc,NN,O\n", "a , 1,200 b c"),
    ],
)
def test_unquoted_tokens(load_file, content, text):
    assert [record.text for record in load_file(content).records] == [text]


def test_conllu_compounds_and_documents(load_file):
    sentence = conllu(
        ("1-2", "Crohn's", "NE=S-Sign"), (1, "Crohn", "_"), (2, "'s", "_"), (3, "flared", "_")
    )
    loaded = load_file(f"# newdoc id = a\n{sentence}\n{sentence}\n# newdoc\n{sentence}")
    assert [(r.id, r.text) for r in loaded.records] == [
        ("a", "Crohn's flared Crohn's flared"),
        (None, "Crohn's flared"),
    ]
    assert loaded.mentions == [("Crohn's", "Sign")] * 3


def test_conllu_with_two_items_of_tags(load_file):
    content = conllu((1, "rash", "a=B-Sign|b=B-Skin"), (2, "gone", "a=O|b=O"))
    with pytest.raises(CorpusError, match="layer='a' or layer='b'"):
        load_file(content)
    assert load_file(content, layer="b").mentions == [("rash", "Skin")]


def test_conllu_items_divided_by_a_space(load_file):
    words = [(1, "folic", "name=B-Drug"), (2, "acid", "SpaceAfter=No name=I-Drug")]
    loaded = load_file(conllu(*words, (3, ".", "name=O")))
    assert (loaded.records[0].text, loaded.mentions) == ("folic acid.", FOUND[:1])


@pytest.mark.parametrize("template", ["{word}|{tag}", "{word}|{pos}|{tag}"])
def test_a_sentence_on_each_line(load_file, template):
    line = " ".join(rows(template, names="a", word=[*WORDS[:-1], "|"]).splitlines()) + "\n"
    loaded = load_file(line * 2)
    assert [record.text for record in loaded.records] == [" ".join([*WORDS[:-1], "|"])] * 2
    assert loaded.mentions == FOUND * 2
    with pytest.raises(CorpusError, match="line 3: 'untagged' is not a word with its tag"):
        load_file(line * 2 + "untagged\n")


def test_chunk_tags_alone_get_a_warning(load_file):
    with pytest.warns(UserWarning, match="chunk tags were read as entities.*NP, VP"):
        load_file("He PRP B-NP\ntook VBD B-VP\naspirin NN B-NP\n. . O\n")
    assert not load_file("Smith B-NP\ngave O\naspirin B-Drug\n").changes
