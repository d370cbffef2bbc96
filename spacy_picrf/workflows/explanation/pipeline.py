"""The public functions."""

from spacy.language import Language
from spacy.tokens import Doc

from ...crf.states import NOTHING, State
from ...crf.tags import OUTSIDE
from ...support.settings import require
from ...text.batch import DocBatch
from ..pipelines.recognizers import as_received
from .questions import Question, chosen_recognizers, own_doc, ranges_of
from .results import Explanations, PrecursorTable
from .verdicts import Verdicts


def explain(
    nlp: Language,
    text: str | Doc,
    *,
    span: Question | None = None,
    label: str | None = None,
    component: str | None = None,
    top: int | None = 5,
) -> Explanations:
    """What spoke for and against each entity that the CRF components find, or any one span.

    text: A string, or a Doc that the pipeline has not processed. The Doc is left as it is.
    span: What to explain, found or not: a phrase, (start, end) in characters, or a Span.
    label: The label to ask about for `span`; by default a Span's own, or else the likeliest.
    component: The name of the one to explain; by default, every enabled CRF component.
    top: How many contributions to list for, and how many against. None lists them all.
    RETURNS: A list with a dict for each entity or span. Printing it gives a report.
    """
    require(top is None or (isinstance(top, int) and top >= 0), "top", top, "0 or more")
    require(label is None or (isinstance(label, str) and label != ""), "label", label, "a name")
    if span is None and label is not None:
        raise ValueError(f"The label {label!r} needs a span. Give a phrase or offsets with it.")
    doc, found = own_doc(nlp, text, "explain"), chosen_recognizers(nlp, component, "to explain")
    asked = None if span is None else ranges_of(span, doc)
    label = label or getattr(span, "label_", None) or None
    explanations = Explanations()
    for recognizer, received in as_received(nlp, DocBatch([doc]), found):
        with recognizer.tokens_of(received) as tokens:
            verdicts = Verdicts(recognizer, tokens, top)
            if asked is None:
                explanations += verdicts.entities()
            else:
                explanations += [verdicts.of_range(start, end, label) for start, end in asked]
    return explanations


def precursor_table(nlp: Language, *, component: str | None = None) -> PrecursorTable:
    """The weight of opening an entity after outside tokens, by the type of the entity before.

    component: The name of a component; by default, the first that remembers precursors.
    RETURNS: The weights as table[precursor][opening tag]. Printing it gives a table.
    """
    asked = chosen_recognizers(nlp, component, "to explain").values()
    models = [
        model
        for model in (each.tagger.sole_model for each in asked)
        if model and model.is_trained and model.space.structure in ("precursor", "induced")
    ]
    if not models:
        raise ValueError(
            "A precursor table needs a trained skipchain_ner, or a trained picrf_ner whose "
            "structure is 'precursor' or 'induced'."
        )
    space, transitions = models[0].space, models[0].snapshot.weights.transitions
    tags, table = space.tags, PrecursorTable()
    openers = [tag for tag, role in enumerate(tags.roles) if role in "BU"]
    for memory, precursor in [(NOTHING, "(none)"), *enumerate(tags.labels)]:
        slots = space.graph.slots[space.states.index(State(OUTSIDE, memory))]
        table[precursor] = {tags.names[tag]: float(transitions[slots[tag]]) for tag in openers}
    return table
