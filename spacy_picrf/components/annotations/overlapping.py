"""Where a nested component keeps its spans: a group, and the outermost in `doc.ents`."""

import numpy as np
from spacy.tokens import Span

from ...crf.tags import Spans, without_overlaps
from ...records.overlaps import ALL_SPANS
from ...support.array_types import Bools, Doubles, Ints
from ...taggers.base import Tagger
from ...text.tokens import Tokens
from .confidence import IS_NESTED
from .flat import Entities, Group


class OverlappingGroup(Group):
    """A span group whose present spans rule nothing out, and are not added a second time."""

    def _existing(self) -> None:
        return None

    def write(self, spans: Spans, confidences: Doubles | None) -> None:
        tokens = self.tokens
        present = {
            (at + span.start, at + span.end, span.label)
            for doc, at in zip(tokens.docs, tokens.doc_starts.tolist(), strict=False)
            for span in (() if self.overwrite else doc.spans.get(self.key, ()))
        }
        if present:
            firsts, stops, labels = _on_tokens(tokens, spans)
            rows = zip(
                firsts.tolist(), stops.tolist(), self.label_ids[labels].tolist(), strict=True
            )
            is_new = np.array([row not in present for row in rows], bool)
            spans, confidences = _select(spans, confidences, is_new)
        super().write(spans, confidences)


class GroupAndEntities(Entities):
    """Every span in the group ALL_SPANS, and the outermost in `doc.ents`.

    Preset entities stay, and join the group. Only blocked tokens rule a span out.
    """

    def __init__(self, tokens: Tokens, tagger: Tagger, key: str | None, overwrite: bool):
        super().__init__(tokens, tagger, key, overwrite)
        self._group = OverlappingGroup(self.tokens, tagger, ALL_SPANS, overwrite)

    def _existing(self) -> tuple[Ints, Ints, list[int]] | None:
        if (existing := super()._existing()) is None:
            return None
        firsts, stops, label_ids = existing
        blocked = [i for i, label_id in enumerate(label_ids) if not label_id]
        return (firsts[blocked], stops[blocked], [0] * len(blocked)) if blocked else None

    def write(self, spans: Spans, confidences: Doubles | None) -> None:
        """Of spans that overlap, the longest becomes an entity, and then the first given."""
        tokens = self.tokens
        has_presets = tokens.has_entities and not self.overwrite
        if has_presets:
            self._add_presets_to_group()
        self._group.write(spans, confidences)
        for doc in tokens.docs:
            doc.spans[ALL_SPANS].attrs[IS_NESTED] = True
        if has_presets:
            taken = _on_tokens(tokens, spans).covers_any(self.is_taken)
            spans, confidences = _select(spans, confidences, ~taken)
        starts, ends = tokens.offsets
        lengths = (ends[spans.ends - 1] - starts[spans.starts]).astype(np.int64)
        super().write(*_select(spans, confidences, without_overlaps(spans, lengths)))

    def _add_presets_to_group(self) -> None:
        def place(span: Span) -> tuple[int, int, int]:
            return span.start, span.end, span.label

        for doc in self.tokens.docs:
            group = list(doc.spans.get(ALL_SPANS, ()))
            present = set(map(place, group))
            doc.spans[ALL_SPANS] = group + [each for each in doc.ents if place(each) not in present]


def _on_tokens(tokens: Tokens, spans: Spans) -> Spans:
    """The spans as ranges among all of the batch's tokens."""
    stops = tokens.last_indices[spans.ends - 1] + 1
    return Spans(tokens.token_indices[spans.starts], stops, spans.labels)


def _select(
    spans: Spans, confidences: Doubles | None, chosen: Bools
) -> tuple[Spans, Doubles | None]:
    return spans.select(chosen), None if confidences is None else confidences[chosen]
