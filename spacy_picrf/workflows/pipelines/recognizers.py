"""Finding a pipeline's CRF components, and running it up to them."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from spacy.language import Language

from ...components.training.upstream import apply_component

if TYPE_CHECKING:
    from ...components.recognizer import CRFRecognizer
    from ...text.batch import Batch


def recognizers(nlp: Language, *, disabled: bool = False) -> dict[str, "CRFRecognizer"]:
    """The CRF components by name, in the pipeline's order. `disabled` includes those that are."""
    from ...components.recognizer import CRFRecognizer  # loads numba, which --help can do without

    components = nlp.components if disabled else nlp.pipeline
    return {name: each for name, each in components if isinstance(each, CRFRecognizer)}


def as_received(
    nlp: Language, batch: "Batch", names: Collection[str]
) -> Iterator[tuple["CRFRecognizer", "Batch"]]:
    """Yield each of the named CRF components, with the batch as those ahead of it leave it.

    A component runs once the caller has finished with it, and the last named one does not.
    """
    from ...text.batch import DocBatch  # loads numba

    own, waiting = recognizers(nlp), set(names)
    for name, component in nlp.pipeline:
        if name in waiting:
            waiting.remove(name)
            yield own[name], batch
        if not waiting:
            return
        if name in own:
            batch = own[name].applied_to(batch)
        else:
            batch = DocBatch(apply_component(component, batch.docs))
