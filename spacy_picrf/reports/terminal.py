"""An evaluation or a cross-validation as text for a terminal."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import wasabi

from .measures.outcome import Outcome
from .sections.figures import (
    ALL_TYPES,
    FEW_DOCUMENTS,
    Cell,
    Scores,
    Section,
    Table,
    difference_cells,
    format_cell,
    format_interval,
)
from .sections.overview import Overview, describe, on_unjudged, other_scores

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


def as_text(outcome: Outcome, sections: dict[str, Section]) -> str:
    """The sections' notes and tables, for a terminal."""
    blocks = [f"{outcome.model} on {outcome.data}\n{describe(outcome)}"]
    for section in sections.values():
        blocks.append(f"== {section.title} ==\n{textwrap.fill(section.note, _WIDTH)}")
        blocks += [_table_text(table) for table in section.tables if table.in_terminal]
    return "\n\n".join(blocks)


def as_brief(outcome: Outcome) -> str:
    """One table for a terminal: exact match for each type and for all, with intervals."""
    overview = Overview.of(outcome)
    against = f", against {outcome.against.model}" if outcome.against else ""
    title = f"{outcome.model} on {outcome.data}{against}"
    lines = [title, describe(outcome), _table_text(overview.table())]
    theirs = other_scores(outcome.against) if outcome.against else {}
    for name, score in overview.others.items():
        other = f", against {format_cell(theirs[name])}" if theirs else ""
        lines.append(f"{name}: {format_cell(score)}{other}")
    return "\n".join([*lines, overview.warning]).rstrip()


def summarize(outcome: Outcome, sections: dict[str, Section], n_lines: int) -> str:
    """A cross-validation in `n_lines`, for which its rarer labels may be left out."""
    scores = sections["scores"].data
    curve = sections["curve"].data if "curve" in sections else None
    above, below = _heading(outcome, scores), []
    if curve:
        below += ["", *_wrapped(_describe_curve(curve))]
    if "configs" in sections:
        table = sections["configs"].tables[0]
        below += ["", *_narrow_table(table.header, table.rows)]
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
    rows.append(_row(ALL_TYPES, scores, curve))
    return "\n".join([*above, "", *_narrow_table(header, rows), *below])


def _heading(outcome: Outcome, scores: Scores) -> list[str]:
    n_documents = len(outcome.gold)
    line = f"{outcome.model} on {outcome.data}: {n_documents:,} documents"
    if outcome.n_groups < n_documents:
        line += f" in {outcome.n_groups:,} groups"
    line += f", {len(scores['folds'])} folds."
    if outcome.n_groups < FEW_DOCUMENTS:
        line += " With so few, the intervals are too narrow."
    return _wrapped(line + on_unjudged(outcome))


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


def _narrow_table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[str]:
    shortened = [[_shortened(format_cell(name)), *cells] for name, *cells in rows]
    return _table_text(Table(header, shortened), spacing=2).splitlines()


def _shortened(name: str) -> str:
    """The middle is left out, since names often differ at either end."""
    if len(name) <= _LONGEST_NAME:
        return name
    start = name[:8] + "..."
    return start + name[len(start) - _LONGEST_NAME :]


def _table_text(table: Table, spacing: int = 3) -> str:
    rows = [[format_cell(cell) for cell in row] for row in table.rows]
    widths = [max(map(len, column)) for column in zip(table.header, *rows, strict=True)]
    aligns: list[Literal["l", "r"]] = ["r" if column else "l" for column in range(len(widths))]
    text = wasabi.table(
        rows, table.header, divider=True, widths=widths, aligns=aligns, spacing=spacing
    )
    return text.strip("\n")
