"""The score, the errors and the sections, as one HTML page that loads nothing."""

import base64
import hashlib
from importlib import resources

from ..measures.outcome import KINDS, Outcome
from ..sections.figures import (
    CurvePlot,
    LinePlot,
    Scores,
    Section,
    format_cell,
    format_difference,
    format_interval,
)
from ..sections.overview import Overview, describe
from .error_list import list_errors
from .markup import new_environment

# They run as one script, in this order.
_SCRIPTS = ("data.js", "export.js", "errors.js")


def as_html(outcome: Outcome, sections: dict[str, Section]) -> str:
    """The report: the score, the open sections, the errors, and last the folded sections."""
    environment = new_environment()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(
        cell=format_cell, difference=format_difference, interval=format_interval
    )
    environment.tests["line_plot"] = lambda plot: isinstance(plot, LinePlot)
    environment.tests["curve_plot"] = lambda plot: isinstance(plot, CurvePlot)
    folder = resources.files(__package__) / "templates"
    script = "\n".join((folder / name).read_text("utf-8") for name in _SCRIPTS)
    overview = Overview.of(outcome)
    errors, phrases = list_errors(outcome)
    return environment.get_template("evaluation.html").render(
        outcome=outcome,
        summary=describe(outcome),
        overview=overview,
        types=sorted(overview.per_type.items(), key=lambda item: -_n_errors(item[1])),
        opened={key: each for key, each in sections.items() if not each.is_folded},
        folded={key: each for key, each in sections.items() if each.is_folded},
        kinds=KINDS,
        errors=errors,
        phrases=phrases,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _n_errors(scores: Scores) -> int:
    missed, false = scores["gold"] - scores["correct"], scores["predicted"] - scores["correct"]
    return missed + false
