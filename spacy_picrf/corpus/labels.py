"""Keeping, dropping and merging labels on the way in."""

from collections.abc import Collection, Iterable, Mapping

from spacy.tokens import Doc, Span, SpanGroup

from ..records.overlaps import NESTED, find_losers
from ..records.record import Entity
from ..support.errors import CorpusError
from ..support.settings import suggestion
from .summary import Summary

OTHERS = "*"

Labels = Collection[str] | Mapping[str, str]


class LabelChoice:
    """Applies `read`'s `labels` and `drop`, and counts in the summary what they leave out."""

    def __init__(
        self, labels: Labels | None, drop: Collection[str] | None, summary: Summary
    ) -> None:
        if labels is None:
            self._renames = {OTHERS: OTHERS}
        elif isinstance(labels, Mapping):
            olds, news = _names("labels", labels), _names("labels", labels.values())
            self._renames = dict(zip(olds, news, strict=True))
        else:
            self._renames = {label: label for label in _names("labels", labels)}
        if not self._renames:
            raise CorpusError("labels is empty. Name the labels to keep, or leave it out for all.")
        self._drop = set(_names("drop", drop or ()))
        self._keeps_all = labels is None and not self._drop
        self._summary = summary
        self._seen: set[str] = set()

    def note_never_seen(self, place: str) -> None:
        """Note each label that was named but that the corpus lacks, with the nearest one."""
        for label in sorted({*self._renames, *self._drop} - {OTHERS} - self._seen):
            hint = suggestion(label, self._seen)
            if self._renames.get(label) in self._seen:
                hint = " The old label comes first, and the new one second."
            elif not hint and self._seen:
                hint = f" The corpus has {', '.join(sorted(self._seen)[:20])}."
            self._summary.note("labels named but never found", place, label, hint.strip())

    def choose(self, label: str, *, tally: bool = True) -> str | None:
        """The label to use for one of the file's, or None if it is left out."""
        if label not in self._renames and label not in self._drop:
            label = label.strip() or label
        self._seen.add(label)
        new = self._renamed(label)
        if new is None and tally:
            self._summary.left_out[label] += 1
        return new

    def for_prediction(self, label: str, model_labels: Collection[str] = ()) -> str | None:
        """The label under which a model's prediction is scored, or None if it is left out.

        A model may have the file's labels or their new names. One that could be either is taken
        for a new name, unless the model also has the label that was renamed to it.
        """
        news = self._renames.values()
        olds = [old for old, new in self._renames.items() if new == label and old not in news]
        is_old = label in self._seen and any(old in model_labels for old in olds)
        return label if label in news and not is_old else self._renamed(label)

    def _renamed(self, label: str) -> str | None:
        new = None if label in self._drop else self._renames.get(label, self._renames.get(OTHERS))
        return label if new == OTHERS else new

    def apply(self, entities: list[Entity], *, tally: bool = True) -> list[Entity]:
        """The entities that are kept, under their new labels. `tally` counts the others."""
        if self._keeps_all:
            return entities
        return [
            Entity(start, end, new)
            for start, end, label in entities
            if (new := self.choose(label, tally=tally))
        ]

    def apply_to_doc(self, doc: Doc) -> None:
        """Keep and rename the labels of a Doc's entities and span groups, in place.

        Entities that an earlier reading set aside compete again, as they would in their file.
        """
        if self._keeps_all:
            return
        chosen = self._relabel([*doc.ents, *doc.spans.pop(NESTED, ())], tally=True)
        spans = list({(span.start, span.end, span.label): span for span in chosen}.values())
        losers = find_losers([(span.start_char, span.end_char) for span in spans])
        doc.set_ents([], outside=list(doc.ents), default="unmodified")
        winners = [span for index, span in enumerate(spans) if index not in losers]
        doc.set_ents(winners, default="unmodified")
        for key, group in list(doc.spans.items()):
            members = self._relabel(group, tally=False)
            doc.spans[key] = SpanGroup(doc, name=group.name, attrs=group.attrs, spans=members)
        if losers:
            doc.spans[NESTED] = [spans[index] for index in sorted(losers)]

    def _relabel(self, spans: Iterable[Span], *, tally: bool) -> list[Span]:
        kept = []
        for span in spans:
            label = self.choose(span.label_, tally=tally) if span.label else ""
            if label is not None:
                span.label_ = label
                kept.append(span)
        return kept


def _names(option: str, given: Iterable[str]) -> list[str]:
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise CorpusError(f"{option} holds {name!r}. Give each label's name, such as 'Drug'.")
    return names
