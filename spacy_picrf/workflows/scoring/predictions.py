"""The two sides of any score: a pipeline's gold and its predictions, both as Records.

On both sides, `entities` has every span that counts, so they may overlap.
"""

from collections.abc import Iterable
from dataclasses import replace

from spacy.language import Language

from ...components.annotations.confidence import predictions_of
from ...records import Record
from ...records.overlaps import ALL_SPANS, gold_for, with_nested
from ...support.progress import progress
from ..pipelines.recognizers import recognizers
from ..tagging.streaming import in_batches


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
    verbose: bool = True,
) -> list[Record]:
    """What the pipeline finds in the records' texts, with confidences.

    spans_key: The span group to take. By default, `doc.ents` and all a nested pipeline's spans.
    name: The pipeline's, for messages.
    """
    from ..pipelines.batches import BatchMaker  # loads numba

    records, predicted = list(records), []
    shown = progress(records, f"Tagging with {name}") if verbose else records
    if (maker := BatchMaker(nlp)).can_find(spans_key):
        for texts in ([record.text for record in batch] for batch in in_batches(shown)):
            predicted += maker.find(maker(texts)).records(texts)
        if spans_key is None:
            return predicted
        return [replace(each, spans={spans_key: each.entities}) for each in predicted]
    docs = nlp.pipe(record.text for record in shown)
    for number, (doc, record) in enumerate(zip(docs, records, strict=True), 1):
        predicted.append(predictions_of(doc, spans_key))
        if predicted[-1].text != record.text:
            raise ValueError(
                f"{name} cannot be scored on offsets: its tokenizer alters the text of document "
                f"{record.id or number}. Give it a tokenizer that keeps the text."
            )
    return predicted
