"""What `explain` and `n_best` share: the way to a component, and pieces of text as data."""

from collections.abc import Collection, Iterator
from typing import TypedDict

from spacy.language import Language
from spacy.tokens import Doc

from ...components.recognizer import CRFRecognizer
from ...support.settings import require_one_of


class Excerpt(TypedDict):
    """A labelled piece of the text."""

    text: str
    label: str
    start_char: int
    end_char: int


def recognizers(nlp: Language, wanted: str | None, purpose: str) -> dict[str, CRFRecognizer]:
    """The CRF component of that name, or else all that are enabled."""
    found = {name: each for name, each in nlp.pipeline if isinstance(each, CRFRecognizer)}
    if not found:
        raise ValueError(f"The pipeline has no CRF component {purpose}. Load one that has.")
    if wanted is None:
        return found
    require_one_of("component", wanted, found)
    return {wanted: found[wanted]}


def own_doc(nlp: Language, text: str | Doc, caller: str) -> Doc:
    """A Doc that the pipeline may write to."""
    if not isinstance(nlp, Language):
        raise TypeError(f"{caller} takes the pipeline first, not {type(nlp).__name__}.")
    if not isinstance(text, str | Doc):
        raise TypeError(f"{caller} takes one string or Doc, not {type(text).__name__}.")
    return nlp.make_doc(text) if isinstance(text, str) else text.copy()


def as_received(nlp: Language, doc: Doc, names: Collection[str]) -> Iterator[tuple[str, Doc]]:
    """Run the pipeline, and pause ahead of each of the named components."""
    pending = set(names)
    for name, component in nlp.pipeline:
        if name in pending:
            pending.remove(name)
            yield name, doc
        if not pending:
            break
        doc = component(doc)


def presets(recognizer: CRFRecognizer, doc: Doc) -> list[Excerpt]:
    """The entities that are on the Doc already, and that the component keeps."""
    if recognizer.options.overwrite:
        return []
    spans = [*doc.spans.get(recognizer.group, [])]
    spans += doc.ents if recognizer.options.spans_key is None else ()
    distinct = dict.fromkeys((s.text, s.label_, s.start_char, s.end_char) for s in spans)
    return [Excerpt(text=text, label=k, start_char=a, end_char=b) for text, k, a, b in distinct]
