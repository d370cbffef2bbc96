"""`accurate.cfg` on the four English corpora."""

from spacy_picrf.evaluation.official import official_counts

from .corpora import load
from .measure import Table, configured, difference, f1, run


def targets() -> Table:
    rows = [["Corpus", "F1", "Against `picrf.cfg`", "Official F1", "Saved, MB"]]
    for name in ("JNLPBA", "BC5CDR", "NCBI disease", "BC2GM"):
        corpus = load(name)
        result, base = (run(configured(config), corpus) for config in ("accurate", "picrf"))
        official = f1(official_counts(corpus.test, result.predicted)) if name == "BC2GM" else "-"
        gain = difference(result.counts, base.counts)
        rows.append([name, result.f1, gain, official, f"{result.megabytes:.0f}"])
    return rows
