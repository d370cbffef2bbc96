"""Scoring a pipeline on every document of a corpus, with each held out once."""

import json
from collections.abc import Mapping, Sequence
from statistics import mean
from typing import Any

from spacy.language import Language

from ...corpus import Reading
from ...records import Record
from ...reports.measures.outcome import Outcome
from ...reports.sections import as_json
from ...reports.sections.figures import Section
from ...reports.sections.folds import Step, by_fold, compared, learning_curve
from ..folds.dealing import Folds, deal
from ..folds.groups import GoldData, Group, read_grouped
from ..training.scope import choice_of, scope_of
from .trials import Trial, run_trials

# Each is twice the last, so together they cost less than the whole does.
_SHARES = (1 / 8, 1 / 4, 1 / 2)


def cross_validate(
    nlp: Language | Mapping[str, Language],
    data: GoldData,
    *,
    folds: int = 5,
    group: Group = None,
    curve: bool = False,
    seed: int = 0,
    components: Sequence[str] | None = None,
    n_process: int = -1,
    verbose: bool = True,
    keep_old_labels: bool = False,
) -> dict[str, Any]:
    """Score each document with a copy of `nlp` that was trained on the other folds.

    nlp: A pipeline as `fit` takes it, which is not changed. Several, by name, are compared with
        the first on the same folds.
    data: Gold Docs or Examples. The pipeline tokenizes their texts again.
    group: Keeps documents in one fold, such as a patient's. It is a list with each one's group,
        a function of a document, the name of a field, or a pattern for the ids.
    curve: Whether to train on shares of the data too, to see if more annotation still pays.
    seed: Decides the folds.
    components: The names to train; by default, every enabled CRF component.
    n_process: How many folds to train at once, or -1 for one on each core. It changes no score.
    verbose: Whether to show progress on a terminal.
    keep_old_labels: As in `fit`.
    RETURNS: What `cross-validate --output` writes: `scores`, and if asked, `curve` and `configs`.
    """
    pipelines = nlp if isinstance(nlp, Mapping) else {"model": nlp}
    if not pipelines or not all(isinstance(each, Language) for each in pipelines.values()):
        raise TypeError(
            "cross_validate takes a pipeline first, or a dict of several by name: "
            "cross_validate(nlp, data)."
        )
    records, groups = read_grouped(data, group)
    choice, trials = choice_of(data), {}
    for name, each in pipelines.items():
        scope = scope_of(each, components, records, choice, keep_old_labels)
        trials[name] = Trial(each, components, scope)
    name = str(data.path) if isinstance(data, Reading) else "data"
    dealt = deal(records, folds, seed, groups)
    scored = score_folds(trials, records, dealt, name, curve, n_process, verbose)
    return json.loads(as_json(*scored))


def score_folds(
    trials: Mapping[str, Trial],
    records: Sequence[Record],
    folds: Folds,
    data_name: str,
    curve: bool,
    n_process: int,
    verbose: bool = True,
) -> tuple[Outcome, dict[str, Section]]:
    """The first trial's held-out predictions, and the sections that cross-validation adds."""
    name, first = next(iter(trials.items()))
    shares = _SHARES if curve else ()
    # The longest go first, so that no core waits for one at the end.
    named = [*trials.items(), *((name, first._replace(share=each)) for each in reversed(shares))]
    runs = run_trials([trial for _, trial in named], records, folds, n_process, verbose=verbose)
    outcomes = [
        Outcome(run.gold, run.predicted, model, data_name, groups=folds.group_of)
        for (model, _), run in zip(named, runs, strict=True)
    ]
    whole, partial = outcomes[: len(trials)], outcomes[len(trials) :]
    sections = {"scores": by_fold(whole[0], folds.fold_of, folds.seed)}
    if curve:
        steps = [
            Step(share, _mean_size(folds, share), outcome)
            for share, outcome in zip([*shares, 1.0], [*reversed(partial), whole[0]], strict=True)
        ]
        sections["curve"] = learning_curve(steps)
    if len(whole) > 1:
        sections["configs"] = compared(whole)
    return whole[0], sections


def _mean_size(folds: Folds, share: float) -> int:
    return round(mean(len(folds.training(fold, share)) for fold in range(len(folds.held_out))))
