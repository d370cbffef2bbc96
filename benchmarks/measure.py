"""Train, save, load and tag, as a user would, and keep the figures."""

import multiprocessing
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import spacy
from spacy.language import Language

import spacy_picrf
from spacy_picrf.components.annotations.confidence import predictions_of
from spacy_picrf.records import Record
from spacy_picrf.records.overlaps import NESTED
from spacy_picrf.reports.measures.counts import match_counts, paired_bootstrap, precision_recall_f1

from .corpora import Corpus, load

ROOT = Path(__file__).parent.parent
Table = list[list[str]]


def misc(name: str, **settings: Any) -> dict[str, Any]:
    """The latest version of a registered function, with its settings."""
    version = max(n for n in (1, 2, 3) if f"spacy_picrf.{name}.v{n}" in spacy.registry.misc)
    return {"@misc": f"spacy_picrf.{name}.v{version}", **settings}


def blank(factory: str = "picrf_ner", lang: str = "en", **settings: Any) -> Language:
    """`add_pipe` on a blank pipeline, and so with spaCy's own tokenizer."""
    nlp = spacy.blank(lang)
    nlp.add_pipe(factory, config=settings)
    return nlp


def configured(name: str, **settings: Any) -> Language:
    """A file in configs/, with some of its component's settings replaced."""
    config = spacy.util.load_config(ROOT / "configs" / f"{name}.cfg")
    config["components"][config["nlp"]["pipeline"][-1]].update(settings)
    return spacy.util.load_model_from_config(config, auto_fill=True)


def timed(work: Callable[..., Any], *arguments: Any, **settings: Any) -> float:
    start = time.perf_counter()
    work(*arguments, **settings)
    return time.perf_counter() - start


def f1(counts: np.ndarray) -> str:
    return f"{100 * precision_recall_f1(counts.sum(axis=0))[2]:.2f}"


def difference(first: np.ndarray, second: np.ndarray) -> str:
    middle, low, high = (100 * value for value in paired_bootstrap(first, second))
    return f"{middle:+.2f} ({low:+.2f} to {high:+.2f})"


def tag(nlp: Language, texts: Iterable[Any]) -> list[Record]:
    return [*map(predictions_of, nlp.pipe(texts))]


def tagging_rate(nlp: Language, texts: list[str], repeats: int = 5) -> float:
    """Tokens a second through the last component, at best, on words that it has met."""
    rates = []
    for _ in range(repeats + 1):
        docs = list(nlp.pipe(texts, disable=nlp.pipe_names[-1:]))
        rates.append(sum(map(len, docs)) / timed(list, nlp.pipeline[-1][1].pipe(docs)))
    return max(rates)


@dataclass
class Result:
    nlp: Language
    predicted: list[Record]
    counts: np.ndarray
    seconds: float  # in `fit`, tokenizing included
    megabytes: float  # of the saved pipeline

    @property
    def f1(self) -> str:
        return f1(self.counts)

    @property
    def tagger(self) -> Any:
        return self.nlp.pipeline[-1][1].tagger


def run(nlp: Language, corpus: Corpus) -> Result:
    """The test set is tagged from raw text, by the pipeline as loaded from disk."""
    last = nlp.pipe_names[-1:]  # a tagger ahead stays as it is
    seconds = timed(spacy_picrf.fit, nlp, corpus.train, components=last, verbose=False)
    with tempfile.TemporaryDirectory() as scratch:
        nlp.to_disk(scratch)
        size = sum(path.stat().st_size for path in Path(scratch).rglob("*") if path.is_file())
        nlp = spacy.load(scratch)
    predicted = tag(nlp, (record.text for record in corpus.test))
    return Result(nlp, predicted, match_counts(corpus.test, predicted), seconds, size / 1e6)


@cache
def shipped(config: str, corpus: str) -> Result:
    """A config as it is, on a whole corpus. Tables share the run, so a set-up has one figure."""
    return run(configured(config), load(corpus))


def warm_up(nlp: Language, nested: bool = False) -> None:
    """Load the kernels that `nlp` needs, so that no timing includes that."""
    sample = list(spacy_picrf.read(ROOT / "assets/sample/dev.iob2").records())
    for record in sample if nested else ():
        record.spans[NESTED] = [each._replace(label="inner") for each in record.entities]
    spacy_picrf.fit(nlp, sample, verbose=False)
    nlp("Aspirin for chest pain.")


def in_new_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result of `work`, and the peak resident memory of its process in GB."""
    # A process forked or spawned from this one would inherit its peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    import resource

    warnings.simplefilter("ignore", UserWarning)
    result = work(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
