"""The two sides of any score: a pipeline's gold and its predictions, both as Records.

On both sides, `entities` has every span that counts, so they may overlap.
"""

from collections.abc import Callable, Iterable

from spacy.language import Language
from spacy.tokens import Doc

from ...components.annotations.confidence import predictions_of
from ...records import Record
from ...records.overlaps import ALL_SPANS, gold_for, with_nested
from ...support.progress import progress
from ..pipelines.recognizers import recognizers


def gold_records(
    nlp: Language, records: Iterable[Record], spans_key: str | None = None
) -> list[Record]:
    """The gold as this pipeline is to be scored on, with what a reader set aside put back.

    A record's span group stands for its entities: `spans_key`, or a nested pipeline's own.
    """
    nested = (each for each in recognizers(nlp).values() if each.learns_overlaps)
    if spans_key is None and any(each.options.spans_key is None for each in nested):
        spans_key = ALL_SPANS
    return with_nested([gold_for(record, spans_key) for record in records])


def predicted_records(
    nlp: Language,
    records: Iterable[Record],
    spans_key: str | None = None,
    *,
    name: str = "the pipeline",
    on_doc: Callable[[Doc], object] = lambda doc: None,
    verbose: bool = True,
) -> list[Record]:
    """What the pipeline finds in the records' texts, with confidences.

    spans_key: The span group to take. By default, `doc.ents` and all a nested pipeline's spans.
    name: The pipeline's, for messages.
    on_doc: Is given each tagged Doc.
    """
    records, predicted = list(records), []
    docs = nlp.pipe(record.text for record in records)
    docs = progress(docs, f"Tagging with {name}") if verbose else docs
    for number, (doc, record) in enumerate(zip(docs, records, strict=True), 1):
        predicted.append(predictions_of(doc, spans_key))
        if predicted[-1].text != record.text:
            raise ValueError(
                f"{name} cannot be scored on offsets: its tokenizer alters the text of document "
                f"{record.id or number}. Give it a tokenizer that keeps the text."
            )
        on_doc(doc)
    return predicted
