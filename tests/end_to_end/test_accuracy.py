"""A floor under each config's F1 on real corpora, so that no change loses points unseen.

The scores are on development data, from raw text. After a gain, raise the floor to within half a
point of the new score.
"""

from functools import cache

import pytest
import spacy

import spacy_picrf

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CLINICAL = [
    *("Sign_symptom", "Disease_disorder", "Medication"),
    *("Diagnostic_procedure", "Therapeutic_procedure"),
]
GENES = ["protein_molecule", "DNA_domain_or_region", "cell_type", "cell_line"]
# A corpus, a config or else a factory with its defaults, any vocabulary, and the floor.
FLOORS = [
    ("NCBI", "picrf_ner", None, 80.5),
    ("NCBI", "picrf", None, 79.7),
    ("NCBI", "skipchain", None, 81.3),
    ("NCBI", "twophase", None, 80.5),
    ("NCBI", "accurate", None, 82.7),
    ("NCBI", "accurate", "hp.obo.gz", 82.6),
    ("NCBI", "paper-precursor", None, 72.6),
    ("NCBI", "paper-skip-chain", None, 75.6),
    ("NCBI", "paper-two-phase", None, 73.8),
    ("NCBI", "paper-cascade", None, 75.1),
    ("MACCROBAT-5", "picrf", None, 55.8),
    ("MACCROBAT-5", "accurate", None, 60.2),
    ("MACCROBAT-41", "picrf", None, 55.8),
    ("GENIA", "nested", None, 66.0),
    ("cMedQANER", "chinese", None, 70.4),
    ("cMedQANER", "paper-tcm", None, 61.5),
]


@cache
def train_and_dev(corpora, name):
    def records(path, **options):
        return list(spacy_picrf.read(corpora / path, **options).records())

    if name == "NCBI":
        files = (f"ncbi-disease/pubtator/NCBI{part}set_corpus.txt" for part in ("train", "develop"))
        train, dev = (records(file, labels={"*": "Disease"}) for file in files)
        return train[:300], dev
    if name == "cMedQANER":
        return records("cmedqaner/train.txt")[:600], records("cmedqaner/dev.txt")
    if name == "GENIA":
        abstracts = records("genia-term/GENIAcorpus3.02.xml", labels=GENES)
        return abstracts[:200], abstracts[200:300]
    reports = records("maccrobat2020/brat", labels=CLINICAL if name == "MACCROBAT-5" else None)
    return reports[:70], reports[140:160]


def build(root, corpora, config, lexicon):
    if config.endswith("_ner"):
        nlp = spacy.blank("en")
        nlp.add_pipe(config)
        return nlp
    settings = spacy.util.load_config(root / "configs" / f"{config}.cfg")
    for component in settings["components"].values() if lexicon else ():
        component["lexicons"] = [str(corpora / "lexicons" / lexicon)]
    return spacy.util.load_model_from_config(settings, auto_fill=True)


def f1_of(nlp, train, dev):
    return 100 * spacy_picrf.fit(nlp, train, dev, verbose=False)[nlp.pipe_names[-1]]["ents_f"]


def test_every_config_has_a_floor(root):
    named = {config for _, config, _, _ in FLOORS}
    assert named >= {path.stem for path in (root / "configs").glob("*.cfg")}


@pytest.mark.parametrize(("corpus", "config", "lexicon", "floor"), FLOORS)
def test_f1(corpus, config, lexicon, floor, corpora, root):
    assert f1_of(build(root, corpora, config, lexicon), *train_and_dev(corpora, corpus)) >= floor
