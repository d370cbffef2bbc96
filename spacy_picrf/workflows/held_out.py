"""Every document's predictions, from a copy of the pipeline that was trained without it."""

import copy
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

from spacy.language import Language
from tqdm import tqdm

from ..corpus import Record
from .folds import Folds
from .records import gold_records, predicted_records
from .training import fit

# Is given a fold's trained pipeline and its held-out gold. Several may run at once, in threads.
OnFold = Callable[[Language, list[Record]], Any]


class HeldOut(NamedTuple):
    """The gold and the predictions in the corpus's order, and what `on_fold` gave for each fold."""

    gold: list[Record]
    predicted: list[Record]
    results: list[Any]


def predict_held_out(
    nlp: Language,
    records: Sequence[Record],
    folds: Folds,
    *,
    components: Sequence[str] | None = None,
    n_process: int = -1,
    on_fold: OnFold | None = None,
    verbose: bool = True,
) -> HeldOut:
    """Train a copy of `nlp` for each fold on the other folds, and tag the fold with it.

    components: The names to train, as in `fit`.
    n_process: How many folds to train at once, or -1 for one on each core.
    """
    gold, lock = gold_records(nlp, records), threading.Lock()

    def run(fold: int) -> tuple[list[Record], Any]:
        with lock:
            trained = copy.deepcopy(nlp)
        train = [replace(records[index]) for index in folds.training(fold)]
        fit(trained, train, components=components, verbose=False)
        held_out = [gold[index] for index in folds.held_out[fold]]
        return predicted_records(trained, held_out), on_fold and on_fold(trained, held_out)

    n_folds = len(folds.held_out)
    with ThreadPoolExecutor(os.cpu_count() if n_process == -1 else n_process) as pool:
        runs = pool.map(run, range(n_folds))
        done = list(tqdm(runs, "Folds", n_folds, leave=False, disable=None if verbose else True))
    found = {
        index: record
        for indices, (predicted, _) in zip(folds.held_out, done, strict=True)
        for index, record in zip(indices, predicted, strict=True)
    }
    return HeldOut(gold, [found[index] for index in range(len(gold))], [each for _, each in done])
