"""From a corpus to the list of its likely annotation mistakes."""

import warnings
from collections.abc import Collection, Sequence

from spacy.language import Language

from ...records import Record
from ..folds.dealing import Folds, deal
from ..folds.groups import GoldData, Group, read_grouped
from ..pipelines.recognizers import recognizers
from ..scoring.trials import Trial, run_trials
from ..training.scope import Scope, choice_of, scope_of
from .beliefs import Probabilities, likely_spans, weigh
from .disputes import find_disputes
from .rows import Row, rows_of
from .suspects import choose
from .usage import Usage


def audit(
    nlp: Language,
    data: GoldData,
    *,
    folds: int = 5,
    group: Group = None,
    seed: int = 0,
    components: Sequence[str] | None = None,
    n_process: int = -1,
    verbose: bool = True,
    keep_old_labels: bool = False,
) -> list[Row]:
    """List likely annotation mistakes, likeliest first. Neither `nlp` nor the data is changed.

    nlp: The pipeline to judge with. A copy is trained for each fold, on the other folds.
    data: Gold Docs or Examples, or what `read` returns.
    group: Keeps documents in one fold, as in `cross_validate`.
    seed: Decides the folds.
    components: The names to train, as in `fit`.
    n_process: How many folds to train at once, or -1 for one on each core.
    verbose: Whether to show progress on standard error.
    keep_old_labels: As in `fit`.
    RETURNS: For each suspect a dict with `id`, `document`, `start`, `end`, `kind`, `annotation`,
        `suggestion`, `score`, `context`, `context_start`, `elsewhere`, `annotators` and `favoured`.
    """
    if not isinstance(nlp, Language):
        raise TypeError(
            f"audit takes the pipeline first, not {type(nlp).__name__}: audit(nlp, data)."
        )
    records, groups = read_grouped(data, group)
    dealt = deal(records, folds, seed, groups)
    scope = scope_of(nlp, components, records, choice_of(data), keep_old_labels)
    return audit_folds(nlp, records, dealt, components, scope, n_process, verbose)


def audit_folds(
    nlp: Language,
    records: Sequence[Record],
    folds: Folds,
    components: Sequence[str] | None,
    scope: Scope,
    n_process: int = -1,
    verbose: bool = True,
) -> list[Row]:
    """The same for a corpus that is divided already."""
    trial = Trial(nlp, components, scope)
    (held_out,) = run_trials([trial], records, folds, n_process, likely_spans, verbose)
    found: dict[int, Probabilities] = {}
    for indices, likely in zip(folds.held_out, held_out.results, strict=True):
        for index, spans in zip(indices, likely, strict=True):
            found[index] = scope.scored(Record("", confidences=spans)).confidences
    ignored = {label for each in recognizers(nlp).values() for label in each.tagger.other_labels}
    return rank(held_out.gold, [found[index] for index in range(len(records))], ignored)


def rank(
    gold: Sequence[Record], probabilities: Sequence[Probabilities], ignored: Collection[str] = ()
) -> list[Row]:
    """The rows, given each record's held-out probabilities and the labels that have none."""
    pairs = zip(gold, probabilities, strict=True)
    usage = Usage(gold, [{*record.entities, *likely} for record, likely in pairs])
    candidates = weigh(gold, probabilities, usage, ignored)
    annotated = [each for group in candidates for each in group if each.is_annotated]
    if n_unjudged := sum(not each.is_judged for each in annotated):
        warnings.warn(
            f"{n_unjudged:,} of {len(annotated):,} annotated spans were not audited, because they "
            "overlap another or have a label that the pipeline does not predict. To audit one "
            "layer of overlapping spans, choose its labels with labels=.",
            stacklevel=2,
        )
    disputes = find_disputes(gold, probabilities)
    return rows_of(disputes, choose(candidates, usage), gold, usage)
