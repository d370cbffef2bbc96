"""A cross-validation in brief, for one screen of a terminal."""

import textwrap
from collections import Counter

import wasabi

from .figures import Cell, Section, format_cell, format_interval
from .outcome import Outcome
from .sections.folds import ALL, difference_cells
from .sections.scores import FEW_DOCUMENTS, Scores

_WIDTH = 80
_LONGEST_NAME = 20
_FEWEST_LABELS = 5  # are shown however low the screen is

_ADVICE = {
    "still rising": "More annotation is still paying.",
    "levelled off": "More annotation of the same kind is unlikely to pay.",
    "unclear": "Noise hides whether more annotation pays.",
    "not learned yet": "The model has learned too little to judge by. Annotate more.",
    "too few to tell": "There are too few entities or documents to judge by. Annotate more.",
}


def summarize(outcome: Outcome, sections: dict[str, Section], n_lines: int) -> str:
    """The main figures. Rare labels are left out where there would be more than `n_lines`."""
    scores = sections["scores"].data
    curve = sections["curve"].data if "curve" in sections else None
    above, below = _heading(outcome, scores), []
    if curve:
        below += ["", *_wrapped(_describe_curve(curve))]
    if "configs" in sections:
        table = sections["configs"].tables[0]
        below += ["", *_table([*table.header], [[*row] for row in table.rows])]
    labels = sorted(scores["per_type"], key=lambda label: -scores["per_type"][label]["gold"])
    room = n_lines - len(above) - len(below) - 4  # a blank line, two of header, and the total
    if len(labels) > max(room, _FEWEST_LABELS):
        n_shown = max(room - 2, _FEWEST_LABELS)
        below = [*_wrapped(_describe_rest(labels[n_shown:], curve)), *below]
        labels = labels[:n_shown]
    rows = [
        _row(label, scores["per_type"][label], curve and curve["per_type"].get(label, {}))
        for label in labels
    ]
    header = ["Type", "Gold", "F1", "95% interval"]
    header += ["Gain", "More data?"] if curve else ["Precision", "Recall"]
    return "\n".join([*above, "", *_table(header, [*rows, _row(ALL, scores, curve)]), *below])


def _heading(outcome: Outcome, scores: Scores) -> list[str]:
    n_documents = len(outcome.gold)
    line = f"{outcome.model} on {outcome.data}: {n_documents:,} documents"
    line += f" in {outcome.n_groups:,} groups" * (outcome.n_groups < n_documents)
    line += f", {len(scores['folds'])} folds."
    if outcome.n_groups < FEW_DOCUMENTS:
        line += " With so few, the intervals are too narrow."
    if outcome.n_unjudged:
        line += f" Predictions left out for touching unannotated text: {outcome.n_unjudged:,}."
    return _wrapped(line)


def _row(name: str, scores: Scores, curve: Scores | None) -> list[Cell]:
    row = [name, scores["gold"], scores["f"], format_interval(scores["interval"])]
    if curve is None:
        return [*row, scores["p"], scores["r"]]
    # A label that only the predictions have has no curve.
    return [*row, difference_cells(curve)[0], curve["verdict"]] if curve else [*row, None, None]


def _describe_curve(curve: Scores) -> str:
    sizes = ", ".join(f"{size:,}" for size in curve["documents"])
    gain, interval = difference_cells(curve)
    gain = f"{gain} ({interval})" if curve["interval"] else gain
    return (
        f"F1 with {sizes} training documents: {', '.join(map(format_cell, curve['f']))}. The gain "
        f"from half to all is {gain}. " + _ADVICE[curve["verdict"]]
    )


def _describe_rest(labels: list[str], curve: Scores | None) -> str:
    curves = curve["per_type"] if curve else {}
    verdicts = Counter(curves[label]["verdict"] for label in labels if label in curves)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    line = f"--report and --output show the rarer labels too ({len(labels):,} more)"
    return f"{line}: {counts}." if counts else f"{line}."


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)


def _table(header: list[str], rows: list[list[Cell]]) -> list[str]:
    cells = [[format_cell(cell) for cell in row] for row in rows]
    for row in cells:
        if len(row[0]) > _LONGEST_NAME:  # Names often differ at either end.
            row[0] = f"{row[0][:8]}...{row[0][11 - _LONGEST_NAME :]}"
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    aligns = ["l", *"r" * (len(header) - 1)]
    text = wasabi.table(cells, header=header, divider=True, widths=widths, aligns=aligns, spacing=2)  # type: ignore[arg-type]
    return text.strip("\n").splitlines()
