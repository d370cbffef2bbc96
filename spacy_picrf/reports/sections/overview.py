"""The score at a glance: exact match by type, with intervals, for the page and `--brief`."""

from typing import NamedTuple

from ..measures.outcome import Outcome
from . import comparison, context, matches
from .figures import ALL_TYPES, FEW_DOCUMENTS, Cell, Scores, Table, format_interval, score_table


class Overview(NamedTuple):
    """Exact-match scores with their `interval`, and their `comparison` with any other model.

    others: The scores that only some corpora have, by name.
    warning: Why the intervals are not to be trusted, or "".
    """

    total: Scores
    per_type: dict[str, Scores]
    others: dict[str, float]
    warning: str

    @classmethod
    def of(cls, outcome: Outcome) -> "Overview":
        total = matches.exact_scores(outcome)
        per_type = total.pop("per_type")
        if other := outcome.against:
            total["comparison"] = comparison.compare(outcome, outcome.counts(), other.counts())
            compared = comparison.by_type(outcome, other)
            for label, scores in per_type.items():
                scores["comparison"] = compared[label]
        return cls(total, per_type, other_scores(outcome), _warning(outcome))

    def table(self) -> Table:
        """A row for each type, and one for all types."""
        named = [*self.per_type.items(), (ALL_TYPES, self.total)]
        if "comparison" in self.total:
            header = ["Type", "Gold", "F1", "95% interval"]
            header += ["Other F1", "Difference", "95% interval"]
            return Table(header, [_compared_row(name, scores) for name, scores in named])
        rows = [(name, row, format_interval(row["interval"])) for name, row in named]
        return score_table("Type", rows, "95% interval")


def other_scores(outcome: Outcome) -> dict[str, float]:
    """The scores that only some corpora have, by name."""
    scores = {}
    if nesting := context.by_nesting(outcome):
        scores["Recall of inner entities"] = nesting.data["inner"]["r"]
    if official := matches.official(outcome):
        scores["BioCreative's official F1"] = official.data["f"]
    return scores


def _compared_row(name: str, scores: Scores) -> list[Cell]:
    against = comparison.compared_cells(scores["comparison"])
    return [name, scores["gold"], scores["f"], format_interval(scores["interval"]), *against]


def _warning(outcome: Outcome) -> str:
    if outcome.n_groups >= FEW_DOCUMENTS:
        return ""
    units = "documents" if outcome.n_groups == len(outcome.gold) else "groups of documents"
    if outcome.n_groups == 1:
        return f"An interval needs several {units}."
    return f"With fewer than {FEW_DOCUMENTS} {units}, the intervals are unreliable."


def describe(outcome: Outcome) -> str:
    """A line that says what the scores cover."""
    return f"Documents: {len(outcome.gold):,}. Scores are percentages.{on_unjudged(outcome)}"


def on_unjudged(outcome: Outcome) -> str:
    """A sentence to append if some predictions could not be scored, or else nothing."""
    if not outcome.n_unjudged:
        return ""
    return f" Predictions left out for touching unannotated text: {outcome.n_unjudged:,}."
