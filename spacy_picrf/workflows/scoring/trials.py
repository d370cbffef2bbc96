"""Every document's predictions, from a copy of the pipeline that was trained without it."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from spacy.language import Language

from ...records import Record
from ...records.labels import list_labels
from ..folds.dealing import Folds, require_entities_outside
from ..pipelines.recognizers import recognizers
from ..training.copies import Job, run_on_copies
from ..training.fitting import fit_in_scope, gold_to_learn, names_to_train, warn_if_trained_on
from ..training.scope import EVERY_LABEL, Scope
from .predictions import gold_records, predicted_records

# Is given a fold's trained pipeline and its held-out gold. Several may run at once, in threads.
OnFold = Callable[[Language, list[Record]], Any]


class Trial(NamedTuple):
    """A pipeline, the components to train as in `fit`, and the scope and share of its data."""

    nlp: Language
    components: Sequence[str] | None = None
    scope: Scope = EVERY_LABEL
    share: float = 1.0

    @property
    def names(self) -> list[str]:
        return names_to_train(self.nlp, self.components)

    @property
    def spans_key(self) -> str | None:
        """The span group that its predictions go to, in place of the entities."""
        return recognizers(self.nlp)[self.names[-1]].options.spans_key


class HeldOut(NamedTuple):
    """The gold and the predictions in the corpus's order, and what `on_fold` gave for each fold."""

    gold: list[Record]
    predicted: list[Record]
    results: list[Any]


def run_trials(
    trials: Sequence[Trial],
    records: Sequence[Record],
    folds: Folds,
    n_process: int = -1,
    on_fold: OnFold | None = None,
    verbose: bool = True,
) -> list[HeldOut]:
    """The held-out predictions of each trial, on the same folds and beside the same gold.

    For each fold, a copy of the pipeline is trained on the other folds. `n_process` are trained at
    once, or with -1 one on each core.
    """
    gold = list(records)
    for trial in trials:
        if trial.share == 1:
            gold = gold_records(trial.nlp, gold, trial.spans_key)
            require_entities_outside(folds, gold_to_learn(trial.nlp, trial.names, records))
            warn_if_trained_on(trial.nlp, records)
    _warn_of_lone_labels(trials[0].nlp, gold, folds)

    def run(trial: Trial, fold: int, nlp: Language) -> tuple[list[Record], Any]:
        train = [records[index] for index in folds.training(fold, trial.share)]
        held_out = [gold[index] for index in folds.held_out[fold]]
        # A small share may have nothing to learn from. A pipeline then finds what it did before.
        if any(each.entities for each in gold_to_learn(nlp, trial.names, train)):
            fit_in_scope(nlp, train, None, trial.names, trial.scope, verbose=False)
        elif not all(recognizers(nlp)[name].tagger.is_trained for name in trial.names):
            return [Record(each.text) for each in held_out], None
        found = predicted_records(nlp, held_out, trial.spans_key, verbose=False)
        predicted = [*map(trial.scope.scored, found)]
        return predicted, None if on_fold is None else on_fold(nlp, held_out)

    numbers = range(len(folds.held_out))
    jobs = [Job(t.nlp, t.names, partial(run, t, fold)) for t in trials for fold in numbers]
    done = iter(run_on_copies(jobs, n_process, title="Cross-validating", verbose=verbose))
    outcomes = []
    for _ in trials:
        by_fold = [next(done) for _ in numbers]
        waiting = [iter(predicted) for predicted, _ in by_fold]
        in_order = [next(waiting[fold]) for fold in folds.fold_of]
        outcomes.append(HeldOut(gold, in_order, [result for _, result in by_fold]))
    return outcomes


def _warn_of_lone_labels(nlp: Language, gold: Sequence[Record], folds: Folds) -> None:
    """Warn of labels that the one model which is scored on them has never seen."""
    folds_with = defaultdict(set)
    for record, fold in zip(gold, folds.fold_of, strict=True):
        for entity in record.entities:
            folds_with[entity.label].add(fold)
    own = recognizers(nlp).values()
    known = {label for each in own if each.tagger.is_trained for label in each.labels}
    if lone := [label for label in folds_with.keys() - known if len(folds_with[label]) == 1]:
        warnings.warn(
            f"These labels occur in one fold only: {list_labels(lone)}. The model that tags that "
            "fold has never seen them, so it misses them all. Annotate them in more documents.",
            stacklevel=1,
        )
