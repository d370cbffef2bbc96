"""The peers that take minutes to train on JNLPBA. Each runs in a process of its own."""

from spacy_picrf.records import Record
from spacy_picrf.reports.measures.counts import match_counts

from . import peers
from .corpora import load
from .measure import Table, f1, in_new_process, tag, timed
from .spacy_train import ner_config, spacy_train

_N_DEV = 200  # the last training abstracts, on which `spacy train` picks its checkpoint
_NER_BATCH = 32  # the fastest of 8, 32, 128 and the default of 1,000
_N_ROUNDS = 5


def _crfsuite() -> tuple[str, float, float]:
    """The F1, the seconds of training, and the tokens tagged in a second."""
    corpus, peer = load("JNLPBA"), peers.rich()
    seconds = timed(peer.train, peers.sentences_of(peers.gold_docs(corpus.train)))
    docs = peers.gold_docs(corpus.test)
    predicted = [Record(doc.text, peer.entities(doc)) for doc in docs]
    sentences = [words for words, _ in peers.sentences_of(docs)]
    best = min(timed(list, map(peer.tag, sentences)) for _ in range(_N_ROUNDS))
    return f1(match_counts(corpus.test, predicted)), seconds, sum(map(len, docs)) / best


def _ner() -> tuple[str, float, float]:
    train, test = load("JNLPBA")
    nlp, seconds = spacy_train(ner_config(), train[:-_N_DEV], train[-_N_DEV:])
    rates = []
    for _ in range(_N_ROUNDS):
        # The whole pipeline, since `ner` only listens to the `tok2vec` that does most of the work.
        docs = [nlp.make_doc(record.text) for record in test]
        rates.append(sum(map(len, docs)) / timed(list, nlp.pipe(docs, batch_size=_NER_BATCH)))
    return f1(match_counts(test, tag(nlp, (record.text for record in test)))), seconds, max(rates)


def on_jnlpba() -> Table:
    rows = [["System", "F1", "Training, s", "Peak memory, GB", "Tokens/s, already tokenized"]]
    for name, job in {"CRFsuite, rich features": _crfsuite, "spaCy's `ner`": _ner}.items():
        (score, seconds, rate), gigabytes = in_new_process(job)
        rows.append([name, score, f"{seconds:.1f}", f"{gigabytes:.2f}", f"{round(rate, -3):,.0f}"])
    return rows
