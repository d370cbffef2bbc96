"""What `explain` and `n_best` share: the way to a component, and pieces of text as data."""

from typing import TypedDict

from spacy.language import Language
from spacy.tokens import Doc

from ...components.recognizer import CRFRecognizer
from ...support.settings import require_one_of
from ..pipelines.recognizers import recognizers


class Excerpt(TypedDict):
    """A labelled piece of the text."""

    text: str
    label: str
    start_char: int
    end_char: int


def chosen_recognizers(nlp: Language, wanted: str | None, purpose: str) -> dict[str, CRFRecognizer]:
    """The CRF component of that name, or else all that are enabled."""
    found = recognizers(nlp)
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


def presets(recognizer: CRFRecognizer, doc: Doc) -> list[Excerpt]:
    """The entities that are on the Doc already, and that the component keeps."""
    if recognizer.options.overwrite:
        return []
    spans = [*doc.spans.get(recognizer.group, [])]
    spans += doc.ents if recognizer.options.spans_key is None else ()
    distinct = dict.fromkeys((s.text, s.label_, s.start_char, s.end_char) for s in spans)
    return [Excerpt(text=text, label=k, start_char=a, end_char=b) for text, k, a, b in distinct]
