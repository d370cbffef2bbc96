import gzip
import io
import json
import random
import re
import zipfile
import zlib
from pathlib import Path

import pytest
import spacy
from pipelines import gold
from spacy.tokens import DocBin

from spacy_picrf.corpus import CorpusError, read
from spacy_picrf.corpus.writers import Schema, write
from spacy_picrf.records import Entity, Record

pytestmark = pytest.mark.filterwarnings("ignore::spacy_picrf.corpus.CorpusWarning")

TRIALS = [10, pytest.param(200, marks=pytest.mark.slow)]
TEXT = "Gave é aspirin."
SPAN = {"start": 7, "end": 14, "text": "aspirin"}
RESULT = {"type": "labels", "value": {**SPAN, "labels": ["drug"]}}
ROWS = {
    "spans": {"id": 1, "text": TEXT, "spans": [{**SPAN, "label": "drug", "confidence": 0.5}]},
    "doccano": {"text": TEXT, "label": [[7, 14, "drug"]]},
    "Label Studio": {"data": {"text": TEXT}, "annotations": [{"result": [RESULT]}]},
    "tokens": {"tokens": ["Gave", "aspirin"], "ner_tags": ["O", "B-drug"]},
}
CORPORA = {
    **{name: {"a.jsonl": f"{json.dumps(row)}\n" * 2} for name, row in ROWS.items()},
    "conll": {"a.iob2": "-DOCSTART-\tO\n\nGave\tO\nfolic\tB-drug\nacid\tI-drug\n\nNo\tO\n"},
    "brat": {"a.ann": "T1\tdrug 7 14\taspirin\nT2\tx 0 2;5 6\tGa é\n", "a.txt": TEXT},
    "pubtator": {"a.txt": f"7|t|{TEXT}\n7|a|More.\n7\t7\t14\taspirin\tdrug\tD1\n\n"},
    "biocreative": {"a.in": f"S1 {TEXT}\n", "GENE.eval": "S1|5 11|aspirin\n"},
    "genia": {
        "a.xml": '<set><article><title><sentence><cons sem="G#DNA"><cons sem="G#protein">Z</cons>'
        " gene</cons> &amp; u.</sentence></title></article></set>"
    },
    "bioc": {
        "a.xml": '<?xml version="1.0" encoding="UTF-8"?><collection><document><id>1</id><passage>'
        f'<offset>0</offset><text>{TEXT}</text><annotation><infon key="type">drug</infon>'
        '<location offset="7" length="7"/><text>aspirin</text></annotation></passage></document>'
        "</collection>"
    },
    "spacy": {"a.spacy": zlib.decompress(DocBin(docs=gold()[:2]).to_bytes())},
}
for case in sorted(Path(__file__).parent.glob("cases/*/expected.json")):
    paths = sorted(path for path in case.parent.rglob("*") if path.is_file() and path != case)
    CORPORA[case.parent.name] = {
        p.relative_to(case.parent).as_posix(): p.read_bytes() for p in paths
    }
PIECES = [
    *(b"", b"\0", b"\xff", b"\n", b"\t", b" ", b"|", b"-1", b"0", b"1.5", b"1e999", b"NaN"),
    *(b"null", b"true", b"[]", b"{}", b'""', b"[[1]]", b'"\\ud800"', b"&#0;", b"B-", b"I-x"),
    *(b"9" * 30, b"9" * 5000, b"[" * 5000, "²".encode(), "\u2028".encode(), "😀".encode()),
]


def mutated(content, rng):
    parts = re.findall(rb'"[^"]*"|\w+|.', content, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(parts))
        flipped = bytes(byte ^ 1 << rng.randrange(8) for byte in parts[at][:1]) + parts[at][1:]
        parts[at] = rng.choice([rng.choice(PIECES), rng.choice(PIECES), rng.choice(parts), flipped])
    return b"".join(parts[: rng.randrange(len(parts))] if rng.random() < 0.1 else parts)


@pytest.mark.parametrize("files", CORPORA.values(), ids=CORPORA)
@pytest.mark.parametrize("n_trials", TRIALS)
def test_a_damaged_corpus_is_read_or_refused_by_name(files, n_trials, tmp_path):
    rng, nlp, n_refused = random.Random(0), spacy.blank("xx"), 0
    for trial in range(n_trials):
        victim = rng.choice(list(files))
        for name, content in files.items():
            content = content.encode() if isinstance(content, str) else content
            pack = zlib.compress if name.endswith(".spacy") else bytes
            if trial and name == victim and trial % 10 == 0:
                content = mutated(gzip.compress(pack(content), mtime=0), rng)
            else:
                content = pack(mutated(content, rng) if trial and name == victim else content)
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content)
        path = tmp_path / next(iter(files)).partition("/")[0]
        try:
            records = list(read(path).records())
            # spaCy's tokenizer takes quadratic time on a run of brackets.
            if all(len(record.text) < 1000 for record in records):
                assert [doc.text for doc in read(path, nlp)] == [each.text for each in records]
        except CorpusError as error:
            assert trial and str(tmp_path) in str(error)
            n_refused += 1
            continue
        for record in records:
            assert all(0 <= start < end <= len(record.text) for start, end, _ in record.entities)
    assert n_refused or n_trials == TRIALS[0]


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def with_mutated_member(content, rng):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    # A workbook's theme is long and is not read, and its properties hold the time.
    victim = rng.choice([name for name in files if not re.search("theme|docProps", name)])
    return zipped({**files, victim: mutated(files[victim], rng)})


@pytest.mark.parametrize("format", ["xlsx", "parquet", "zip"])
@pytest.mark.parametrize("n_trials", TRIALS)
def test_a_damaged_container_is_read_or_refused_by_name(format, n_trials, tmp_path):
    path, rng, n_refused = tmp_path / f"a.{format}", random.Random(0), 0
    if format == "zip":
        path.write_bytes(zipped({**CORPORA["brat"], "b.zip": zipped(CORPORA["conll"])}))
    else:
        (tmp_path / "n1.txt").write_text(TEXT, encoding="utf-8")
        write([Record(TEXT, [Entity(7, 14, "drug")], id="n1")], path, format, Schema((), ()))
    sound = path.read_bytes()
    assert (7, 14, "drug") in next(read(path).records()).entities
    for trial in range(n_trials):
        damage = with_mutated_member if trial % 2 and format != "parquet" else mutated
        path.write_bytes(damage(sound, rng))
        try:
            for record in read(path).records():
                assert all(
                    0 <= start < end <= len(record.text) for start, end, _ in record.entities
                )
        except CorpusError as error:
            assert str(tmp_path) in str(error)
            n_refused += 1
    assert n_refused
