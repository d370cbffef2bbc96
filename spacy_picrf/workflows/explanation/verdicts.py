"""What one component makes of the spans of one Doc, and why it leaves one out."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from ...components.recognizer import CRFRecognizer
from ...crf.tags import Spans
from ...support.settings import suggestion
from ...taggers.base import Rejection, Triple
from ...text.tokens import Tokens
from .margins import Margins
from .results import Excerpt, Explanation, Reason, mention, mention_text, presets

_NO_CANDIDATE = "phase one did not propose it: "
_SHORT = "give it {probability:.2f}, and it needs {needed:g}"
# The kind and the wording of the reason for each step of a Rejection.
_REASONS = {
    "outscored": ("outscored", "a tagging without it scores higher"),
    "not_on_best_path": ("no_candidate", _NO_CANDIDATE + "it is not in that phase's best tagging"),
    "unlikely_boundaries": (
        "no_candidate",
        _NO_CANDIDATE + "its boundaries have the probability {probability:.2g}, under {needed:g}",
    ),
    "too_long": ("no_candidate", _NO_CANDIDATE + "it is too long"),
    "type": ("outscored", "phase two rejects it, or prefers another type"),
    "vote": ("vote", "it lost the vote: the phases " + _SHORT),
    "ensemble_vote": (
        "vote",
        "it lost the vote: the two phases and the ensemble's chain " + _SHORT,
    ),
    "nested_vote": ("vote", "it lost the vote: all the models together give it under {needed:g}"),
    "overlap": ("overlap", "it passed the vote, but overlaps a likelier span"),
    "crossing": ("overlap", "it passed the vote, but crosses or coincides with a likelier span"),
}


class Verdicts:
    """Explains the component's entities, or any range of characters."""

    def __init__(self, recognizer: CRFRecognizer, tokens: Tokens, top: int | None) -> None:
        self._recognizer, self._top = recognizer, top
        self._tagger = tagger = recognizer.tagger
        annotations, prediction = recognizer.propose(tokens, True)
        self._tokens = tokens = annotations.tokens
        self._fixed = annotations.constraints.spans
        self._presets = presets(recognizer, tokens.docs[0])
        self._phases = tagger.phases(tokens, annotations.constraints, prediction.spans)
        # Most phases serve every span, but one that types a span is made for it alone.
        self._margins = lru_cache(16)(partial(Margins, tokens=tokens, labels=tagger.labels))
        self._found = prediction.by_span()
        overridden, self._rules = self._phases.corrected()
        self._probabilities = {**overridden, **self._found}
        self._kept = {
            span: self._mention(span)
            for span, probability in self._found.items()
            if self._confidence(probability) >= recognizer.options.threshold
        }

    def entities(self) -> list[Explanation]:
        """Those that the models or the rules found, kept or not."""
        return [*map(self._of_positions, sorted(self._probabilities))]

    def of_range(self, start_char: int, end_char: int, label: str | None) -> Explanation:
        """With no label, it takes one that was found there, or else the likeliest."""
        (starts, ends), labels = self._tokens.offsets, self._tagger.all_labels
        start, end = int(ends.searchsorted(start_char, "right")), int(starts.searchsorted(end_char))
        text = self._tokens.docs[0].text[start_char:end_char]
        asked = Excerpt(text=text, label=label or "", start_char=start_char, end_char=end_char)
        for each in self._presets:
            if each == {**asked, "label": label or each["label"]}:
                reason = Reason(kind="preset", description="it was on the Doc already")
                return self._explanation(each, 1.0, [reason], is_preset=True)
        if start < end and (starts[start], ends[end - 1]) == (start_char, end_char):
            there = [s for s in self._probabilities if s[:2] == (start, end)]
            if there := [span for span in there if label in (None, labels[span[2]])]:
                best = max(there, key=lambda s: (s in self._found, self._probabilities[s]))
                return self._of_positions(best)
        if obstacles := [*self._obstacles(asked, start, end), *self._unknown(label)]:
            return self._explanation(asked, 0.0, obstacles)
        number = self._phases.likeliest_label(start, end) if label is None else labels.index(label)
        return self._of_positions((start, end, number))

    def _of_positions(self, span: Triple) -> Explanation:
        reasons = []
        if span in self._probabilities:
            probability = self._probabilities[span]
        else:
            probability = self._phases.probability(span)
            reasons.append(_reason_for(self._phases.why_not(span)))
        if span in self._found and span not in self._kept:
            threshold = self._recognizer.options.threshold
            why = f"its confidence is under the threshold of {threshold:g}"
            reasons.append(Reason(kind="threshold", description=why))
        elif span in self._probabilities and span not in self._found:
            reasons.append(Reason(kind="rule", description="a correction rule removed it"))
        explanation = self._explanation(self._mention(span), probability, reasons)
        explanation["rule"] = self._rules.get(span)
        if span[2] < len(self._tagger.labels):  # only a rule can give a label that is not trained
            explanation["decisions"] = [
                self._margins(phase).decision(*own_span, self._top)
                for phase, own_span in self._phases.deciding(span)
            ]
        return explanation

    def _explanation(
        self, asked: Excerpt, probability: float, reasons: list[Reason], is_preset: bool = False
    ) -> Explanation:
        kept = is_preset or not reasons
        is_estimate = not is_preset and probability > 0
        others = [] if kept else _overlapping(asked, [*self._presets, *self._kept.values()])
        return Explanation(
            **asked,
            component=self._recognizer.name,
            probability=probability,
            confidence=self._confidence(probability) if is_estimate else probability,
            kept=kept,
            reasons=reasons,
            instead=others,
            rule=None,
            decisions=[],
        )

    def _obstacles(self, asked: Excerpt, start: int, end: int) -> Iterator[Reason]:
        """What rules out these characters, which touch the positions from `start` to `end`."""
        tokens, span = self._tokens, Spans.of([(start, end, 0)])
        if start >= end:
            yield Reason(kind="cuts_token", description="it has no token that the model reads")
            return
        whole = mention(tokens, start, end, asked["label"])
        if whole != asked:
            nearest = mention_text({**whole, "label": ""})
            why = f"it cuts a token, and the nearest span of whole tokens is {nearest}"
            yield Reason(kind="cuts_token", description=why)
        if len(cuts := tokens.bounds[(start < tokens.bounds) & (tokens.bounds < end)]):
            after = mention_text(mention(tokens, cuts[0], cuts[0] + 1, ""))
            why = f"it crosses the end of a sentence or line, before {after}"
            yield Reason(kind="sequence_end", description=why)
        if span.overlaps(self._fixed, len(tokens))[0]:
            clashes = ", ".join(map(mention_text, _overlapping(whole, self._presets)))
            why = f"it overlaps {clashes or 'a blocked token'}, which was on the Doc already"
            yield Reason(kind="preset", description=why)
        if tokens.ends.is_marker is not None and tokens.ends.is_marker[start:end].all():
            yield Reason(kind="list_marker", description="it is a list's bullet or number")

    def _unknown(self, label: str | None) -> Iterator[Reason]:
        labels = self._tagger.labels
        if label is not None and label not in labels:
            why = f"the model has not learned to predict {label!r}, only {', '.join(labels)}."
            yield Reason(kind="unknown_label", description=why + suggestion(label, labels))

    def _mention(self, span: Triple) -> Excerpt:
        return mention(self._tokens, *span[:2], self._tagger.all_labels[span[2]])

    def _confidence(self, probability: float) -> float:
        return float(self._recognizer.calibration(np.array([probability], np.float64))[0])


def _reason_for(rejection: Rejection) -> Reason:
    kind, wording = _REASONS[rejection.step]
    return Reason(kind=kind, description=wording.format_map(rejection._asdict()))


def _overlapping(span: Excerpt, others: list[Excerpt]) -> list[Excerpt]:
    start, end = span["start_char"], span["end_char"]
    found = [each for each in others if each["start_char"] < end and start < each["end_char"]]
    return sorted(found, key=lambda each: each["start_char"])
