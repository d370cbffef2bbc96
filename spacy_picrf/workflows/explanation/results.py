"""What the user gets: lists and dicts that JSON can hold, and that print as text."""

from collections.abc import Iterable, Iterator
from typing import TypedDict

from spacy.tokens import Doc

from ...components.recognizer import CRFRecognizer
from ...taggers.base import Rule
from ...text.tokens import Tokens

_NOTHING = (
    "No entities. To see why a phrase was missed, ask about it: "
    'explain(nlp, text, span="the phrase"), or --span "the phrase" on the command line.'
)
_PHASES = {"ensemble": "ensemble (the skip chain's vote)"}
_VERDICTS = {"threshold": "below the threshold", "rule": "removed by a rule"}


class Excerpt(TypedDict):
    """A labelled piece of the text."""

    text: str
    label: str
    start_char: int
    end_char: int


class Contribution(TypedDict):
    """One weight's share of a margin."""

    kind: str
    name: str
    description: str
    at: Excerpt  # its label is the tag that the entity's tagging has there
    weight: float


class Decision(TypedDict):
    """By how much one phase prefers a span to its best rival, and why."""

    phase: str
    probability: float
    margin: float
    rival: list[Excerpt]
    contributions: list[Contribution]
    rest: float


class Reason(TypedDict):
    """Why a span is not among the entities that the component adds."""

    kind: str
    description: str


class Explanation(Excerpt):
    """A span, with each phase's decision on it."""

    component: str
    probability: float
    confidence: float
    kept: bool
    reasons: list[Reason]
    instead: list[Excerpt]
    rule: Rule | None
    decisions: list[Decision]


class Explanations(list[Explanation]):
    """What `explain` returns."""

    def __str__(self) -> str:
        return "\n\n".join(_printable(_entity_lines(each)) for each in self) or _NOTHING


class PrecursorTable(dict[str, dict[str, float]]):
    """What `precursor_table` returns."""

    def __str__(self) -> str:
        rows = [["After", *next(iter(self.values()), ())]]
        rows += [[name, *(f"{w:+.2f}" for w in row.values())] for name, row in self.items()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return _printable(
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in rows
        )


def mention(tokens: Tokens, start: int, end: int, label: str) -> Excerpt:
    """The text and the offsets of some positions in a batch of one Doc."""
    span = tokens.docs[0][tokens.token_indices[start] : tokens.last_indices[end - 1] + 1]
    return Excerpt(text=span.text, label=label, start_char=span.start_char, end_char=span.end_char)


def presets(recognizer: CRFRecognizer, doc: Doc) -> list[Excerpt]:
    """The entities that are on the Doc already, and that the component keeps."""
    if recognizer.options.overwrite:
        return []
    spans = [*doc.spans.get(recognizer.group, [])]
    spans += doc.ents if recognizer.options.spans_key is None else ()
    distinct = dict.fromkeys((s.text, s.label_, s.start_char, s.end_char) for s in spans)
    return [Excerpt(text=text, label=k, start_char=a, end_char=b) for text, k, a, b in distinct]


def _printable(lines: Iterable[str]) -> str:
    """Control characters in a text or a label would drive the terminal, so they are escaped."""
    return "\n".join(
        "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
        for line in lines
    )


def mention_text(mention: Excerpt) -> str:
    """The text, any label and the offsets, as a report shows them."""
    parts = '"{text}"', "{label}" if mention["label"] else "", "[{start_char}:{end_char}]"
    return " ".join(filter(None, parts)).format_map(mention)


def _chance(probability: float) -> str:
    return f"{probability:.2g}" if 0 < probability < 0.01 else f"{probability:.2f}"


def _entity_lines(entity: Explanation) -> Iterator[str]:
    """A result that the first release pickled lacks some keys, and prints without them."""
    verdict, reasons = f"confidence {_chance(entity['confidence'])}", entity.get("reasons", [])
    if not entity["kept"]:
        verdict += ", " + _VERDICTS.get(reasons[0]["kind"] if reasons else "", "not found")
    yield f"{mention_text(entity)} by {entity['component']}, {verdict}"
    if rule := entity["rule"]:
        yield "  rule: " + " ".join(map("{}/{}".format, rule["words"], rule["tags"]))
    for reason in reasons:
        yield f"  reason: {reason['description']}"
    if entity.get("instead"):
        yield "  instead: " + ", ".join(map(mention_text, entity["instead"]))
    for decision in entity["decisions"]:
        yield from _decision_lines(decision)


def _decision_lines(decision: Decision) -> Iterator[str]:
    rival = ", ".join(map(mention_text, decision["rival"])) or "no entity"
    margin, probability = decision["margin"], decision.get("probability")
    chance = "" if probability is None else f", probability {_chance(probability)}"
    phase = _PHASES.get(decision["phase"], decision["phase"])
    outcome = f"{margin:+.2f} {'against' if margin < 0 else 'over'} {rival}"
    yield f"  {phase}: {outcome}{chance}"
    width = max((len(each["at"]["text"]) for each in decision["contributions"]), default=0)
    for each in decision["contributions"]:
        place = each["at"]["text"].ljust(width)
        yield f"    {each['weight']:+7.2f}  {place}  {each.get('description', each['name'])}"
    if decision["rest"]:
        yield f"    {decision['rest']:+7.2f}  the rest"
