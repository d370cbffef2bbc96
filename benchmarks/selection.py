"""What annotating the texts that `select` chooses gains over annotating random ones."""

import random
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from spacy.language import Language

import spacy_picrf
from spacy_picrf.records import Record

from .corpora import Corpus, load
from .measure import ROOT, Table, configured, difference, f1, in_new_process, run

_SEEDS = (0, 1, 2)
# The pipeline and the pool, in random order, give the pool in the order of annotation.
Strategy = Callable[[Language, list[Record]], list[Record]]


def _selected(nlp: Language, pool: list[Record]) -> list[Record]:
    docs = spacy_picrf.select(nlp, [record.text for record in pool], len(pool), verbose=False)
    return [pool[int(doc.user_data["id"]) - 1] for doc in docs]


def _least_confident(nlp: Language, pool: list[Record]) -> list[Record]:
    docs = nlp.pipe(record.text for record in pool)
    doubt = [sum(1 - e._.crf_confidence for e in doc.ents) / len(doc) for doc in docs]
    return [pool[i] for i in np.argsort(doubt)[::-1]]


_STRATEGIES: dict[str, Strategy] = {
    "select": _selected,
    "least confident": _least_confident,
    "shortest": lambda nlp, pool: sorted(pool, key=lambda record: len(record.text)),
    "random": lambda nlp, pool: pool,
}


def _rounds(
    name: str, strategy: str, seed: int, n_first: int, sizes: list[int]
) -> tuple[list[np.ndarray], list[Record]]:
    """The test counts of each model, and the last one's training data.

    The first has `n_first` random documents. Each round adds documents in the strategy's order,
    until the next would pass the tokens of so many average documents more, and trains afresh.
    """
    documents, test = load(name)
    tokenize = configured("picrf").make_doc
    n_tokens = {id(record): len(tokenize(record.text)) for record in documents}
    mean = np.mean([*n_tokens.values()])
    shuffled = random.Random(seed).sample(documents, len(documents))
    train, pool, budget = shuffled[:n_first], shuffled[n_first:], 0.0
    result = run(configured("picrf"), Corpus(train, test))
    counts = [result.counts]
    for size in sizes:
        budget += size * mean
        for record in _STRATEGIES[strategy](result.nlp, pool):
            if n_tokens[id(record)] > budget:
                break
            budget -= n_tokens[id(record)]
            train.append(record)
        taken = set(map(id, train))
        pool = [record for record in pool if id(record) not in taken]
        result = run(configured("picrf"), Corpus(train, test))
        counts.append(result.counts)
    return counts, train


def _mean_f1(by_seed: list[np.ndarray]) -> float:
    return float(np.mean([float(f1(counts)) for counts in by_seed]))


def one_round(name: str = "BC5CDR", seeds: tuple[int, ...] = _SEEDS) -> Table:
    """From 25 abstracts, with as much text again as 75 have."""
    runs = {key: [_rounds(name, key, seed, 25, [75]) for seed in seeds] for key in _STRATEGIES}
    last = {key: [counts[-1] for counts, _ in each] for key, each in runs.items()}
    rows = [["Choice", "Abstracts", "Entities", "F1 by seed", "Mean F1", "Over random"]]
    for key, each in runs.items():
        added = [train[25:] for _, train in each]
        rows.append(
            [
                key,
                f"{np.mean([*map(len, added)]):.0f}",
                f"{np.mean([sum(len(r.entities) for r in records) for records in added]):,.0f}",
                ", ".join(map(f1, last[key])),
                f"{_mean_f1(last[key]):.2f}",
                "" if key == "random" else difference(sum(last[key]), sum(last["random"])),
            ]
        )
    return rows


# For each corpus: the first documents, each round's text in average documents, and the rounds.
_CURVES = {"BC5CDR": (25, 25, 6), "MACCROBAT-5": (10, 10, 6)}


def several_rounds() -> Table:
    rows = [["Corpus", "Choice", "Start", *(f"Round {i}" for i in range(1, 7))]]
    for name, (n_first, size, n_rounds) in _CURVES.items():
        for key in ("select", "least confident", "random"):
            runs = [_rounds(name, key, seed, n_first, [size] * n_rounds)[0] for seed in _SEEDS]
            means = [_mean_f1(list(by_seed)) for by_seed in zip(*runs, strict=True)]
            rows.append([name, key, *(f"{mean:.2f}" for mean in means)])
    plot(rows[1:])
    return rows


def plot(rows: Table) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    for axes, (name, curve) in zip(figure.subplots(1, 2), _CURVES.items(), strict=True):
        n_first, size, n_rounds = curve
        amounts = [n_first + i * size for i in range(n_rounds + 1)]
        own = [row[1:] for row in rows if row[0] == name]
        for (key, *scores), marker in zip(own, "osv", strict=True):
            axes.plot(amounts, [*map(float, scores)], marker=marker, label=key)
        axes.set(xlabel="Annotated text, in average documents", ylabel=f"Test F1 on {name}")
        axes.set_xticks(amounts)
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(ROOT / "docs" / "selection.svg", metadata={"Date": None})


def _write_pool(path: Path, n_texts: int) -> None:
    """Distinct short texts: two stretches of real abstracts, and a word that no other text has."""
    words = [word for record in load("BC5CDR").test for word in record.text.split()]
    rng = random.Random(0)
    with path.open("w", encoding="utf-8") as stream:
        for _ in range(n_texts):
            first, second = (rng.randrange(len(words) - 6) for _ in range(2))
            new = "".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=8))
            print(*words[first : first + 6], new, *words[second : second + 6], file=stream)


def _command(*arguments: str) -> None:
    from spacy_picrf.cli import app

    app(arguments, standalone_mode=False)


def large_pools(sizes: tuple[int, ...] = (20_000, 200_000, 1_000_000)) -> Table:
    """The command's peak memory, choosing 100 texts in one process."""
    rows = [["Texts", "Peak memory, GB"]]
    nlp = configured("picrf")
    spacy_picrf.fit(nlp, load("BC5CDR").train[:100], verbose=False)
    with tempfile.TemporaryDirectory() as scratch:
        model, pool, output = (Path(scratch, each) for each in ("model", "pool.txt", "out.jsonl"))
        nlp.to_disk(model)
        for size in sizes:
            _write_pool(pool, size)
            options = ["--from", "lines", "--count", "100", "--n-process", "1", "-o", str(output)]
            _, peak = in_new_process(_command, "select", str(model), str(pool), *options)
            rows.append([f"{size:,}", f"{peak:.2f}"])
    return rows
