"""Two models on the same data, with a paired bootstrap interval for each difference."""

import numpy as np

from ...support.array_types import Ints
from ..measures.counts import paired_bootstrap, sum_by_group
from ..measures.outcome import Outcome
from .figures import (
    FEW_DOCUMENTS,
    Cell,
    Scores,
    Section,
    Table,
    difference_cells,
    difference_plot,
    scores_of,
)

_MEASURES = {
    "exact": "Exact match",
    "left": "Left match",
    "right": "Right match",
    "boundaries": "Boundaries",
    "multi_entity_sentences": "Two or more entities",
    "official": "Official",
}


def paired(outcome: Outcome) -> Section | None:
    """The differences in F1 from the other model, if there is one."""
    other = outcome.against
    if other is None:
        return None
    ours, theirs = _counts(outcome), _counts(other)
    measures = {key: compare(outcome, ours[key], theirs[key]) for key in ours}
    per_type = by_type(outcome, other)
    named = [(_MEASURES[key], row) for key, row in measures.items()]
    named += [(f"Exact: {label}", row) for label, row in per_type.items()]
    note = (
        f"F1 of {outcome.model} less F1 of {other.model}, with a 95% paired bootstrap interval "
        "over documents. An interval that includes 0 does not show which model is better."
    )
    if outcome.n_groups < FEW_DOCUMENTS:
        note += f" With fewer than {FEW_DOCUMENTS} documents, the intervals are unreliable."
    header = ["Measure", "F1", "Other F1", "Difference", "95% interval"]
    return Section(
        "Against the other model",
        note,
        {"against": other.model, **measures, "per_type": per_type},
        [Table(header, [[name, row["f"], *compared_cells(row)] for name, row in named])],
        [difference_plot(named)],
    )


def by_type(outcome: Outcome, other: Outcome) -> dict[str, Scores]:
    """The comparison of exact matches for each type that the gold or either model has."""
    ours, theirs = outcome.counts_by_type(), other.counts_by_type()
    absent = np.zeros((len(outcome.gold), 3), np.int64)
    return {
        label: compare(outcome, ours.get(label, absent), theirs.get(label, absent))
        for label in sorted(ours | theirs)
    }


def _counts(outcome: Outcome) -> dict[str, Ints]:
    counts = {key: outcome.counts(key) for key in ("exact", "left", "right", "boundaries")}
    counts["multi_entity_sentences"] = outcome.multi_entity_counts()
    if (official := outcome.official_counts()) is not None:
        counts["official"] = official
    return counts


def compare(outcome: Outcome, ours: Ints, theirs: Ints) -> Scores:
    """Both F1 scores, their difference and its interval, from counts for each document."""
    ours, theirs = sum_by_group(ours, outcome.groups), sum_by_group(theirs, outcome.groups)
    difference, low, high = paired_bootstrap(ours, theirs)
    return {
        "f": scores_of(ours)["f"],
        "against_f": scores_of(theirs)["f"],
        "difference": difference,
        # Every resampling of one document is the same, which would look like certainty.
        "interval": (low, high) if len(ours) > 1 else None,
    }


def compared_cells(row: Scores) -> list[Cell]:
    """The other model's F1, the difference and its interval."""
    return [row["against_f"], *difference_cells(row)]
