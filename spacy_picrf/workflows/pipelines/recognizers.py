"""Finding a pipeline's CRF components, and running it up to them."""

from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, cast

from spacy.language import Language
from spacy.tokens import Doc

from ...components.training.upstream import apply_component

if TYPE_CHECKING:
    from ...components.recognizer import CRFRecognizer


def recognizers(nlp: Language, *, disabled: bool = False) -> dict[str, "CRFRecognizer"]:
    """The CRF components by name, in the pipeline's order. `disabled` includes those that are."""
    from ...components.recognizer import CRFRecognizer  # loads numba, which --help can do without

    components = nlp.components if disabled else nlp.pipeline
    return {name: each for name, each in components if isinstance(each, CRFRecognizer)}


def as_received(
    nlp: Language, docs: Sequence[Doc], names: Collection[str]
) -> Iterator[tuple["CRFRecognizer", Sequence[Doc]]]:
    """Yield each of the named CRF components, with the Docs as those ahead of it leave them.

    A component runs once the caller has finished with it, and the last named one does not.
    """
    waiting = set(names)
    for name, component in nlp.pipeline:
        if name in waiting:
            waiting.remove(name)
            yield cast("CRFRecognizer", component), docs
        if not waiting:
            return
        docs = apply_component(component, docs)
