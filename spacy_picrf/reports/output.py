"""Sections as text for a terminal, and as JSON."""

import json
import textwrap
from typing import Literal

import wasabi

from .figures import Section, Table, format_cell
from .outcome import Outcome
from .overview import Overview, other_scores

_NOTE_WIDTH = 80


def describe(outcome: Outcome) -> str:
    """A line that says what the scores cover."""
    summary = f"Documents: {len(outcome.gold):,}. Scores are percentages."
    if outcome.n_unjudged:
        summary += f" Predictions left out for touching unannotated text: {outcome.n_unjudged:,}."
    return summary


def as_text(outcome: Outcome, sections: dict[str, Section]) -> str:
    """The sections' notes and tables, for a terminal."""
    blocks = [f"{outcome.model} on {outcome.data}\n{describe(outcome)}"]
    for section in sections.values():
        blocks.append(f"== {section.title} ==\n{textwrap.fill(section.note, _NOTE_WIDTH)}")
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


def as_json(outcome: Outcome, sections: dict[str, Section]) -> str:
    """The sections' data as one JSON object, each under its key."""
    scores = {
        "model": outcome.model,
        "data": outcome.data,
        "documents": len(outcome.gold),
        "unjudged_predictions": outcome.n_unjudged,
        **{key: section.data for key, section in sections.items()},
    }
    return json.dumps(scores, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _table_text(table: Table) -> str:
    rows = [[format_cell(cell) for cell in row] for row in table.rows]
    widths = [max(map(len, column)) for column in zip(table.header, *rows, strict=True)]
    aligns: list[Literal["l", "r"]] = ["r" if column else "l" for column in range(len(widths))]
    text = wasabi.table(rows, header=table.header, divider=True, widths=widths, aligns=aligns)
    return text.strip("\n")
