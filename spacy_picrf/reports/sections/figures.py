"""What a section is made of. The terminal, the JSON and the page each render any section."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...support.array_types import Ints
from ..measures.counts import precision_recall_f1

# An int is a count, a float is a share that is shown as a percentage, and None is undefined.
Cell = str | int | float | None


# An object of the JSON output: numbers by name, and further such objects.
Scores = dict[str, Any]

_COLUMNS = {"gold": "Gold", "predicted": "Predicted", "p": "Precision", "r": "Recall", "f": "F1"}
ALL_TYPES = "All types"
FEW_DOCUMENTS = 20  # A bootstrap interval from fewer is too narrow.


def format_cell(cell: Cell) -> str:
    """A cell as text: a share as a percentage, a count with commas, and None as "-"."""
    if cell is None:
        return "-"
    if isinstance(cell, str):
        return cell
    return f"{100 * cell:.2f}" if isinstance(cell, float) else f"{cell:,}"


def format_difference(difference: float) -> str:
    """A difference of shares, in percentage points with a sign."""
    return f"{100 * difference:+.2f}"


def format_interval(interval: tuple[float, float] | None, signed: bool = False) -> str:
    """An interval of shares, or if `signed` of differences, as text. None is "-"."""
    if interval is None:
        return format_cell(None)
    return " to ".join(map(format_difference if signed else format_cell, interval))


@dataclass
class Table:
    """Rows of cells under a header.

    The first cell of a row names it.

    has_total: The last row sums up the others.
    is_matrix: The page shades each count by its share of the row.
    in_terminal: False for a table that is too wide for one.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = False
    is_matrix: bool = False
    in_terminal: bool = True


class Bar(NamedTuple):
    """One bar of a BarPlot: a count or a share, or with an interval a difference of shares."""

    name: str
    value: float
    interval: tuple[float, float] | None = None


@dataclass
class BarPlot:
    """Horizontal bars. `limit` is the least value that the full width stands for."""

    title: str
    bars: Sequence[Bar]
    limit: float = 0.0


@dataclass
class LinePlot:
    """Up to three series of shares, each with a value, or None, for each step along the x axis."""

    title: str
    x_label: str
    steps: Sequence[str]
    series: Mapping[str, Sequence[float | None]]


@dataclass
class CurvePlot:
    """Joined points whose x and y are both shares."""

    title: str
    x_label: str
    y_label: str
    points: Sequence[tuple[float, float]]
    has_diagonal: bool = False


@dataclass
class Section:
    """One titled part of an evaluation.

    `data` goes to the JSON, `tables` to the terminal and the page, and `plots` to the page.
    The page shows a section just under the score, or if it `is_folded` at the end, closed.
    """

    title: str
    note: str
    data: dict[str, Any]
    tables: Sequence[Table]
    plots: Sequence[BarPlot | LinePlot | CurvePlot] = ()
    is_folded: bool = False


def scores_of(counts: Ints) -> Scores:
    """Precision, recall, F1 and the summed counts, from counts of shape (n_documents, 3)."""
    total = counts.sum(axis=0)
    values = [*map(float, precision_recall_f1(total)), *total.tolist()]
    return dict(zip(("p", "r", "f", "correct", "predicted", "gold"), values, strict=True))


def score_table(
    first: str, rows: Iterable[tuple[Any, ...]], *further: str, has_total: bool = False
) -> Table:
    """A table of Scores. Each row is a name, its Scores, and a cell for each `further` column."""
    cells = [[name, *(scores[key] for key in _COLUMNS), *rest] for name, scores, *rest in rows]
    return Table([first, *_COLUMNS.values(), *further], cells, has_total)


def share(part: int, whole: int) -> float | None:
    """The fraction that `part` is of `whole`, or None if `whole` is 0."""
    return part / whole if whole else None


def difference_cells(row: Scores) -> list[Cell]:
    """A difference and its interval, in points."""
    return [format_difference(row["difference"]), format_interval(row["interval"], signed=True)]


def difference_plot(rows: Iterable[tuple[str, Scores]]) -> BarPlot:
    """A bar for each named difference that has an interval."""
    bars = [Bar(name, row["difference"], row["interval"]) for name, row in rows if row["interval"]]
    return BarPlot("Difference in F1", bars)
