"""Runs the frozen components ahead of a tagger once on each training text.

Listing them as `annotating_components` works too, but spaCy then runs them in every epoch.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc, Span

from ...support.array_types import Keys

_READ: list = ["TAG", "POS", "LEMMA", "HEAD", "DEP", "SENT_START", "ENT_IOB", "ENT_TYPE"]

# Each span group's name, with the start, end and label of its spans.
_Groups = tuple[tuple[str, tuple[tuple[int, int, str], ...]], ...]


class _Annotation(NamedTuple):
    """All that a tagger can read of a Doc. It is far smaller than a Doc with tensors."""

    attributes: list
    columns: Keys  # ORTH and SPACY, and then the attributes
    groups: _Groups


def apply_component(component: Callable[[Doc], Doc], docs: Sequence[Doc]) -> list[Doc]:
    """Run any spaCy component on the Docs, in batches if it can."""
    return list(component.pipe(docs) if hasattr(component, "pipe") else map(component, docs))


def _groups(doc: Doc) -> _Groups:
    return tuple(
        (name, tuple((span.start, span.end, span.label_) for span in group))
        for name, group in doc.spans.items()
    )


class FrozenUpstream:
    """The frozen components ahead of one tagger, and what they said of each training text."""

    def __init__(self, nlp: Language | None = None, name: str = "") -> None:
        self._components = []
        self._annotations: dict[bytes, _Annotation] = {}
        self._inputs: dict[bytes, int] = {}  # a hash of the annotation that each text came with
        if nlp is not None and name in nlp.component_names:
            training = nlp.config["training"]
            frozen = set(training.get("frozen_components", ()))
            ahead = nlp.components[: nlp.component_names.index(name)]
            components = {key: component for key, component in ahead if key in frozen}
            # Those that spaCy has run are run again, since they may need one that it has not.
            if components.keys() - set(training.get("annotating_components", ())):
                self._components = list(components.values())

    def annotate(self, docs: list[Doc]) -> list[Doc]:
        if not self._components:
            return docs
        keys = [doc.to_array(["ORTH", "SPACY"]).tobytes() for doc in docs]
        by_key = dict(zip(keys, docs, strict=True))
        # An annotating component that is itself in training says something else in each epoch.
        inputs = {
            key: hash((doc.to_array(_READ).tobytes(), _groups(doc))) for key, doc in by_key.items()
        }
        new = {key: doc for key, doc in by_key.items() if self._inputs.get(key) != inputs[key]}
        done = [doc.copy() for doc in new.values()]
        for component in self._components:
            done = apply_component(component, done)
        for key, doc in zip(new, done, strict=True):
            tree = ["HEAD", "DEP"] if doc.has_annotation("DEP") else ["SENT_START"]
            attributes: list = ["TAG", "POS", "LEMMA", "ENT_IOB", "ENT_TYPE", *tree]
            columns = np.asarray(doc.to_array(["ORTH", "SPACY", *attributes]), np.uint64)
            self._annotations[key] = _Annotation(attributes, columns, _groups(doc))
        self._inputs.update(inputs)
        return [
            self._restore(doc, *self._annotations[key]) for key, doc in zip(keys, docs, strict=True)
        ]

    @staticmethod
    def _restore(original: Doc, attributes: list, columns: Keys, groups: _Groups) -> Doc:
        """A new Doc, since a component may have changed the tokens."""
        words = [original.vocab.strings[key] for key in columns[:, 0].tolist()]
        doc = Doc(original.vocab, words, columns[:, 1].astype(bool).tolist())
        for name, spans in groups:
            doc.spans[name] = [Span(doc, *span) for span in spans]
        return doc.from_array(attributes, columns[:, 2:]) if words else doc  # type: ignore[arg-type]
