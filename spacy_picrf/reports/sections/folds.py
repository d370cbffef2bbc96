"""The sections of a cross-validation: its scores, its learning curve, and configs compared."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.array_types import Ints
from ..measures.counts import paired_bootstrap, sum_by_group
from ..measures.outcome import Outcome
from .figures import (
    ALL_TYPES,
    Cell,
    LinePlot,
    Scores,
    Section,
    Table,
    difference_cells,
    difference_plot,
    score_table,
    scores_of,
)
from .matches import exact_scores

# A label gets no verdict with fewer entities than this, or in fewer groups.
_FEWEST_ENTITIES, _FEWEST_GROUPS = 20, 5
_WORTHWHILE = 0.01  # the gain in F1 that would repay twice the annotation
_LEARNED = 0.1  # Under this F1, a flat curve has not begun to rise.


class Step(NamedTuple):
    """A point of a learning curve: a share of the training data, its documents, and the outcome."""

    share: float
    n_documents: int
    outcome: Outcome


def by_fold(outcome: Outcome, fold_of: Sequence[int], seed: int) -> Section:
    """Exact-match scores with their intervals, and each fold's own."""
    counts = outcome.counts()
    folds = [
        {"documents": int(size), **scores_of(each[None])}
        for size, each in zip(np.bincount(fold_of), sum_by_group(counts, fold_of), strict=True)
    ]
    note = (
        f"Each document was scored once, by a model trained on the other {len(folds) - 1} of "
        f"{len(folds)} folds. The 95% intervals come from resampling {outcome.n_groups:,} "
        "documents, or groups of those that stay together."
    )
    data = {**exact_scores(outcome), "groups": outcome.n_groups, "seed": seed}
    data |= {"folds": folds, "fold_of_document": [fold + 1 for fold in fold_of]}
    of_folds = [(str(i), row, row["documents"]) for i, row in enumerate(folds, 1)]
    table = score_table("Fold", of_folds, "Documents")
    return Section("Scores by fold", note, data, [table], is_folded=True)


def learning_curve(steps: Sequence[Step]) -> Section:
    """F1 at each step, and a verdict from the gain of the last, which doubles the data."""
    labels = _commonest_first(steps[0].outcome)
    counts = [_grouped_counts(step.outcome, labels) for step in steps]

    def curve_of(label: str | None) -> Scores:
        whole, half = counts[-1][label], counts[-2][label]
        gain = _difference(whole, half)
        f1 = [scores_of(each[label])["f"] for each in counts]
        return {"f": f1, **gain, "verdict": verdict_on_gain(whole, gain["interval"])}

    overall, per_type = curve_of(None), {label: curve_of(label) for label in labels}
    note = (
        "F1 by the number of training documents. The gain is that from half of them to all, with "
        "a 95% paired interval. A label is 'still rising' if the interval is above 0, and has "
        "'levelled off' if it is below 1 point. 'Unclear' means that noise could explain the "
        "gain. With dozens of labels, expect one or two verdicts to be wrong by chance."
    )
    sizes = [f"{step.n_documents:,}" for step in steps]
    rows: list[list[Cell]] = [
        [name, *row["f"][-2:], *_verdict_cells(row)]
        for name, row in [(ALL_TYPES, overall), *per_type.items()]
    ]
    header = ["Type", *(f"F1 at {size}" for size in sizes[-2:]), "Gain", "95% interval", "Verdict"]
    data = {"shares": [s.share for s in steps], "documents": [s.n_documents for s in steps]}
    return Section(
        "Does more annotation pay?",
        note,
        {**data, **overall, "per_type": per_type},
        [Table(header, rows)],
        [LinePlot("Learning curve", "Training documents", sizes, {"F1": overall["f"]})],
    )


def verdict_on_gain(counts: Ints, interval: tuple[float, float] | None) -> str:
    """What the interval of a gain shows, given the final counts of shape (n_groups, 3)."""
    if interval is None or _are_too_few(counts):
        return "too few to tell"
    low, high = interval
    if low > 0 and high >= _WORTHWHILE:
        return "still rising"
    if scores_of(counts)["f"] < _LEARNED:
        return "not learned yet"
    return "levelled off" if high < _WORTHWHILE else "unclear"


def compared(outcomes: Sequence[Outcome]) -> Section:
    """Each model's F1, and its difference from the first's with a paired interval."""
    labels = _commonest_first(outcomes[0])
    first = _grouped_counts(outcomes[0], labels)
    data: Scores = {}
    for outcome in outcomes:
        rows = {}
        for label, counts in _grouped_counts(outcome, labels).items():
            rows[label] = scores_of(counts) | {"f_interval": outcome.intervals.get(label)}
            if outcome is not outcomes[0]:
                rows[label] |= _difference(counts, first[label])
                rows[label]["verdict"] = _verdict_on_difference(counts, rows[label]["interval"])
        data[outcome.model] = {**rows.pop(None), "per_type": rows}
    baseline, *others = data

    def table(title: str, rows: Scores) -> Table:
        cells = [[name, row["f"], *_verdict_cells(row)] for name, row in rows.items()]
        return Table([title, "F1", "Difference", "95% interval", "Verdict"], cells)

    tables = [table("Config", data)]
    tables += [table(f"{name}, by type", data[name]["per_type"]) for name in others]
    note = (
        f"F1 on the same folds, and its difference from that of {baseline}, with a 95% paired "
        "interval. An interval that includes 0 does not show which is better."
    )
    plot = difference_plot((name, data[name]) for name in others)
    return Section("Configs compared", note, data, tables, [plot])


def _verdict_cells(row: Scores) -> list[Cell]:
    return [*difference_cells(row), row["verdict"]] if "verdict" in row else [None, None, None]


def _verdict_on_difference(counts: Ints, interval: tuple[float, float] | None) -> str:
    if interval is None or _are_too_few(counts):
        return "too few to tell"
    return "better" if interval[0] > 0 else "worse" if interval[1] < 0 else "unclear"


def _are_too_few(counts: Ints) -> bool:
    gold = counts[:, 2]
    return bool(gold.sum() < _FEWEST_ENTITIES or np.count_nonzero(gold) < _FEWEST_GROUPS)


def _commonest_first(outcome: Outcome) -> list[str]:
    """The labels of the gold."""
    counts = Counter(entity.label for record in outcome.gold for entity in record.entities)
    return [label for label, _ in counts.most_common()]


def _grouped_counts(outcome: Outcome, labels: Sequence[str]) -> dict[str | None, Ints]:
    """Counts of shape (n_groups, 3) for each label, and under None for all labels."""
    by_type, total = outcome.counts_by_type(), outcome.counts()
    absent = np.zeros_like(total)
    counts = [(None, total), *((label, by_type.get(label, absent)) for label in labels)]
    return {label: sum_by_group(each, outcome.groups) for label, each in counts}


def _difference(ours: Ints, theirs: Ints) -> Scores:
    difference, low, high = paired_bootstrap(ours, theirs)
    # With all its entities in one group, a label's interval would say nothing of other groups.
    is_spread = np.count_nonzero((ours + theirs).any(axis=1)) > 1
    return {"difference": difference, "interval": (low, high) if is_spread else None}
