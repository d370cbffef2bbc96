"""The score, the errors and the sections, as one HTML page that loads nothing."""

import base64
import hashlib
import re
from collections import Counter
from importlib import resources
from typing import NamedTuple

from ...records import Entity, Record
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
from .markup import new_environment

# They run as one script, in this order.
_SCRIPTS = ("data.js", "export.js", "errors.js")
_CONTEXT = 50  # characters on each side of an error, at most
_CUT_WORD = r"\S{1,20}"  # A longer run is text without spaces, which can be cut anywhere.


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


class Phrase(NamedTuple):
    """Entities of one type and wording, whatever their case and spacing, on one side.

    text: The commonest spelling among the wrong ones.
    side: "gold" for misses, "predicted" for false finds.
    wrong, total: How many are unmatched, and how many that side has in all.
    """

    text: str
    label: str
    side: str
    wrong: int
    total: int


class Error(NamedTuple):
    """A mistake and the text around it. Offsets are in the document.

    spans: Each unmatched entity's start, end, index among the phrases, and confidence.
    """

    document: str
    kind: str
    start: int
    end: int
    before: str
    text: str
    after: str
    spans: list[tuple[int, int, int, float | None]]


def list_errors(outcome: Outcome) -> tuple[list[Error], list[Phrase]]:
    """The errors in document order, and the phrases of their entities, most often wrong first."""
    phrases = _phrases(outcome)
    indices = {key: index for index, key in enumerate(phrases)}
    errors = []
    for number, (record, guess, mistakes) in enumerate(
        zip(outcome.gold, outcome.predicted, outcome.mistakes, strict=True), 1
    ):
        name, text = record.id or f"document {number}", record.text
        for mistake in mistakes:
            start, end = mistake.start, mistake.end
            sides = [
                ("gold", mistake.gold, {}),
                ("predicted", mistake.predicted, guess.confidences),
            ]
            spans = [
                (each.start, each.end, indices[_key(record, each, side)], _round(known.get(each)))
                for side, entities, known in sides
                for each in entities
            ]
            quote = _before(text, start), text[start:end], _after(text, end)
            errors.append(Error(name, mistake.kind, start, end, *quote, spans))
    return errors, list(phrases.values())


def _phrases(outcome: Outcome) -> dict[tuple[str, str, str], Phrase]:
    totals: Counter[tuple[str, str, str]] = Counter()
    spellings: dict[tuple[str, str, str], Counter[str]] = {}
    for record, (truth, guess) in zip(outcome.gold, outcome.pairs, strict=True):
        correct = set(truth).intersection(guess)
        for side, entities in (("gold", truth), ("predicted", guess)):
            for entity in sorted(set(entities)):
                key = _key(record, entity, side)
                totals[key] += 1
                if entity not in correct:
                    spellings.setdefault(key, Counter())[_spelling(record, entity)] += 1
    phrases = {
        key: Phrase(max(seen, key=seen.__getitem__), key[1], key[2], seen.total(), totals[key])
        for key, seen in spellings.items()
    }
    return dict(sorted(phrases.items(), key=lambda item: (-item[1].wrong, item[1].total, item[0])))


def _key(record: Record, entity: Entity, side: str) -> tuple[str, str, str]:
    return _spelling(record, entity).casefold(), entity.label, side


def _spelling(record: Record, entity: Entity) -> str:
    return " ".join(record.text[entity.start : entity.end].split())


def _round(confidence: float | None) -> float | None:
    return None if confidence is None else round(float(confidence), 4)


def _before(text: str, offset: int) -> str:
    if offset <= _CONTEXT:
        return text[:offset]
    return "…" + re.sub(rf"\A{_CUT_WORD}(?=\s)", "", text[offset - _CONTEXT : offset])


def _after(text: str, offset: int) -> str:
    if len(text) - offset <= _CONTEXT:
        return text[offset:]
    return re.sub(rf"(?<=\s){_CUT_WORD}\Z", "", text[offset : offset + _CONTEXT]) + "…"
