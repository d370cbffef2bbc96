"""Scores a span group with spaCy's scorers."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import Any

from spacy.scorer import Scorer
from spacy.tokens import Doc, Span
from spacy.training import Example

from ...records import Entity, Record
from ...records.matching import inner_recall
from ...records.overlaps import NESTED

Scores = dict[str, Any]


def score_group(
    examples: Iterable[Example], key: str, score_entities: Callable[[list[Example]], Scores]
) -> Scores:
    """As `spans_KEY_f` and so on; also as `ents_f` unless another component sets `doc.ents`."""
    examples = list(examples)
    scores = score_entities([layer for each in examples for layer in _as_entities(each, key)])
    renamed = {name.replace("ents", f"spans_{key}", 1): value for name, value in scores.items()}
    return also_as_entities(renamed, examples, key)


def also_as_entities(scores: Scores, examples: Iterable[Example], key: str) -> Scores:
    """A group's scores, repeated as `ents_f` and so on unless a component sets `doc.ents`."""
    if any(each.predicted.has_annotation("ENT_IOB") for each in examples if len(each)):
        return scores
    return scores | {name.replace(f"spans_{key}", "ents", 1): v for name, v in scores.items()}


def all_spans(doc: Doc, key: str) -> list[Span]:
    """A gold Doc's span group, or else its entities with those that a reader set aside."""
    spans = doc.spans[key] if key in doc.spans else [*doc.ents, *doc.spans.get(NESTED, ())]
    return [span for span in spans if span.label and len(span)]


def score_overlapping(examples: Iterable[Example], key: str) -> Scores:
    """spaCy's span scores as `spans_KEY_f` and so on, and any `spans_KEY_inner_r`.

    Where the gold has no such group, a span that touches its missing tokens is left out.
    """
    examples = list(examples)
    spans: dict[int, list[Span]] = {}  # by the identity of the Doc, which is all that a getter gets
    gold, predicted = [], []
    for example in examples:
        x, y = example.predicted, example.reference
        guesses = list(x.spans.get(key, ()))
        if key not in y.spans and not y.has_annotation("ENT_IOB", require_complete=True):
            guesses = [span for span in guesses if _is_annotated(example, span)]
        spans[id(x)], spans[id(y)] = guesses, all_spans(y, key)
        gold.append(_by_tokens(spans[id(y)]))
        predicted.append(_by_tokens(example.get_aligned_spans_x2y(guesses, True)))
    scores = Scorer.score_spans(
        examples, f"spans_{key}", getter=lambda doc, _: spans[id(doc)], allow_overlap=True
    )
    # spaCy's logger takes a missing score, but fails on None.
    if (recall := inner_recall(gold, predicted)) is not None:
        scores[f"spans_{key}_inner_r"] = recall
    return scores


def _is_annotated(example: Example, span: Span) -> bool:
    aligned = example.get_aligned_spans_x2y([span], True)
    return bool(aligned) and all(token.ent_iob for token in aligned[0])


def _by_tokens(spans: Iterable[Span]) -> Record:
    return Record("", [Entity(span.start, span.end, span.label_) for span in spans])


def _as_entities(example: Example, key: str) -> Iterator[Example]:
    """Entities cannot overlap, so the spans are dealt out to as many copies as it takes.

    A predicted span shares a copy with the gold span that it matches.
    """
    x, y = example.predicted, example.reference
    predicted, gold = _spans(x, key), _spans(y, key)
    layers: list[tuple[list[Span], list[Span]]] = [([], [])]
    for place in sorted({*predicted, *gold}, key=lambda place: place not in gold):
        pair = predicted.get(place), gold.get(place)
        layer = next((each for each in layers if all(map(_fits, pair, each))), None)
        if layer is None:
            layers.append(layer := ([], []))
        for span, spans in zip(pair, layer, strict=True):
            if span is not None:
                spans.append(span)
    for guesses, truths in layers:
        yield Example(_with_entities(x, key, guesses), _with_entities(y, key, truths))


def _spans(doc: Doc, key: str) -> dict[tuple[int, int, str], Span]:
    """By label and by offsets that skip whitespace, in which an Example's Docs may differ."""
    before = [0, *accumulate(len("".join(token.text.split())) for token in doc)]
    spans = [span for span in doc.spans.get(key, doc.ents) if span.label and len(span)]
    return {(before[span.start], before[span.end], span.label_): span for span in spans}


def _fits(span: Span | None, others: list[Span]) -> bool:
    return span is None or all(span.end <= o.start or o.end <= span.start for o in others)


def _with_entities(doc: Doc, key: str, spans: list[Span]) -> Doc:
    copy = doc.copy()
    if key in doc.spans:
        copy.set_ents(spans)
    else:  # its missing tokens stay missing
        others = [entity for entity in doc.ents if _fits(entity, spans)]
        copy.set_ents([], outside=others, default="unmodified")
    return copy
