"""Each sentence's best labellings, with their probabilities."""

import math
from bisect import bisect_right
from itertools import pairwise
from numbers import Integral
from operator import itemgetter
from typing import TypedDict

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from ...crf.inference.decoding import Decoding
from ...crf.inference.n_best import Paths
from ...crf.tags import OUTSIDE, Spans
from ...text.batch import DocBatch
from ...text.tokens import Tokens
from ..pipelines.recognizers import as_received
from .questions import chosen_recognizers, own_doc
from .results import Excerpt, presets

_MOST = 100_000
_REMEDY = "Train a picrf_ner for that, or ask `explain` for the probability of any one span."

# A labelling's new entities, each as one number (see `_codes`), and its log probability.
_Ranked = list[tuple[list[int], float]]


class Labelling(TypedDict):
    """One way to label a sentence."""

    probability: float
    log_probability: float
    entities: list[Excerpt]


class Sentence(TypedDict):
    """A sequence of the text, with its labellings from the best down."""

    text: str
    start_char: int
    end_char: int
    labellings: list[Labelling]


def n_best(
    nlp: Language, text: str | Doc, n: int, *, component: str | None = None
) -> list[Sentence]:
    """The `n` best labellings of each sentence, or all if it has fewer, with their probabilities.

    text: A string, or a Doc that the pipeline has not processed. The Doc is left as it is.
    component: The name of the CRF component to ask, if the pipeline has several.
    RETURNS: A list with a dict for each sentence. Every labelling has the preset entities.
    """
    if isinstance(n, bool) or not isinstance(n, Integral) or not 1 <= n <= _MOST:
        raise ValueError(f"n is {n!r}, but it must be a whole number from 1 to {_MOST:,}.")
    doc = own_doc(nlp, text, "n_best")
    found = chosen_recognizers(nlp, component, "to give labellings")
    if len(found) > 1:
        choices = " or ".join(f"component={name!r}" for name in found)
        raise ValueError(f"The pipeline has several CRF components. Choose one, with {choices}.")
    ((name, recognizer),) = found.items()
    if recognizer.tagger.sole_model is None:
        raise ValueError(
            f"{name!r} decides span by span, in two phases, so it cannot rank whole labellings. "
            + _REMEDY
        )
    ((_, received),) = as_received(nlp, DocBatch([doc]), found)
    (doc,) = received.docs
    with recognizer.tokens_of([doc]) as tokens:
        annotations, best = recognizer.propose(tokens, False)
        phases = recognizer.tagger.phases(annotations.tokens, annotations.constraints, best.spans)
        chain = phases.first
        if len(chain.edges.kinds):
            raise ValueError(
                f"{name!r} joins words of this text by skip edges, so its labellings cannot be "
                f"ranked exactly. {_REMEDY}"
            )
        return _Ranking(chain.decoding, annotations.tokens).sentences(
            int(n), presets(recognizer, doc)
        )


class _Ranking:
    """Turns the paths of one Doc into labellings."""

    def __init__(self, decoding: Decoding, tokens: Tokens) -> None:
        self._decoding, self._tokens = decoding, tokens
        self._tags, self._text = decoding.space.tags, self._tokens.docs[0].text
        self._paths, self._best = Paths(decoding), decoding.best_states()
        self._is_preset = decoding.masks < self._tags.any_tag
        is_marker = self._tokens.ends.is_marker
        self._is_marker = np.zeros(len(self._tokens), bool) if is_marker is None else is_marker

    def sentences(self, n: int, preset: list[Excerpt]) -> list[Sentence]:
        bounds, offsets = self._tokens.bounds, self._tokens.offsets
        starts, ends = offsets[0, bounds[:-1]].tolist(), offsets[1, bounds[1:] - 1].tolist()
        kept: list[list[Excerpt]] = [[] for _ in ends]
        for each in preset if ends else ():
            kept[min(bisect_right(ends, each["start_char"]), len(ends) - 1)].append(each)
        return [
            Sentence(
                text=self._text[start:end],
                start_char=start,
                end_char=end,
                labellings=self._labellings(i, n, kept[i]),
            )
            for i, (start, end) in enumerate(zip(starts, ends, strict=True))
        ]

    def _labellings(self, sequence: int, n: int, preset: list[Excerpt]) -> list[Labelling]:
        rows = self._rows(sequence)
        if self._is_marker[rows].all():
            ranked: _Ranked = [([], 0.0)]
        elif self._is_marker[rows].any():
            ranked = self._merged(sequence, n)
        else:
            ranked = self._ranked(sequence, n)
        # An entity recurs in most labellings, so they share its dict.
        codes = [*{code for each, _ in ranked for code in each}]
        spans, (starts, ends) = self._spans(sequence, codes), self._tokens.offsets[:, rows]
        columns = starts[spans.starts], ends[spans.ends - 1], spans.labels
        entities = {
            code: Excerpt(
                text=self._text[a:b], label=self._tags.labels[k], start_char=a, end_char=b
            )
            for code, a, b, k in zip(codes, *(each.tolist() for each in columns), strict=True)
        }
        labellings = []
        for codes, log in ranked:
            own = [*map(entities.__getitem__, codes)]
            own = sorted(own + preset, key=itemgetter("start_char")) if preset else own
            labellings.append(
                Labelling(probability=math.exp(log), log_probability=log, entities=own)
            )
        return labellings

    def _ranked(self, sequence: int, n: int) -> _Ranked:
        """The best paths, less the spans that the component does not write."""
        rows = self._rows(sequence)
        states, logs = self._paths.best(sequence, self._best[rows], n)
        # The paths are decoded end to end, and each span is then moved back into its own.
        spans = self._tags.decode(self._decoding.space.graph.tags[states].ravel())
        owners, starts = np.divmod(spans.starts, states.shape[1])
        spans = Spans(starts, starts + spans.ends - spans.starts, spans.labels)
        new = spans.covers_any(~self._is_marker[rows]) & ~spans.covers_any(self._is_preset[rows])
        codes = self._codes(sequence, spans.select(new))
        cuts = owners[new].searchsorted(np.arange(len(states) + 1, dtype=np.int64)).tolist()
        return [
            (codes[i:j], log) for (i, j), log in zip(pairwise(cuts), logs.tolist(), strict=True)
        ]

    def _merged(self, sequence: int, n: int) -> _Ranked:
        """Paths that differ only within a list marker are one labelling, with their probabilities
        summed. The best path's stays first, since that is the one that is tagged."""
        is_marker, n_paths = self._is_marker[self._rows(sequence)], n
        while True:
            paths = self._ranked(sequence, n_paths)
            distinct = [*dict.fromkeys(tuple(codes) for codes, _ in paths)]
            if len(distinct) >= n or len(paths) < n_paths:
                break
            n_paths *= 4
        ranked, is_preset = [], self._is_preset[self._rows(sequence)]
        for codes in map(list, distinct):
            masks = self._tags.encode(
                self._spans(sequence, codes), len(is_marker), self._tags.any_tag
            )
            masks[(masks >= self._tags.any_tag) & ~is_marker & ~is_preset] = OUTSIDE
            ranked.append((codes, min(self._paths.log_probability(sequence, masks), 0.0)))
        return [ranked[0], *sorted(ranked[1:], key=itemgetter(1), reverse=True)][:n]

    def _rows(self, sequence: int) -> slice:
        return slice(*self._tokens.bounds[sequence : sequence + 2].tolist())

    def _code_shape(self, sequence: int) -> tuple[int, int, int]:
        rows = self._rows(sequence)
        return rows.stop - rows.start, rows.stop - rows.start + 1, len(self._tags.labels)

    def _codes(self, sequence: int, spans: Spans) -> list[int]:
        """One number for each span of a sequence. `_spans` unpacks them."""
        return np.ravel_multi_index(spans, self._code_shape(sequence)).tolist()

    def _spans(self, sequence: int, codes: list[int]) -> Spans:
        return Spans(*np.unravel_index(np.array(codes, np.int64), self._code_shape(sequence)))
