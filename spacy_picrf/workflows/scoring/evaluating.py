"""Running pipelines on annotated texts, for `evaluation` to score what they find."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

from spacy.language import Language

from ...corpus import Reading
from ...corpus.labels import LabelChoice
from ...records import Record
from ...records.labels import describe_unlearned, relabelled
from ...records.seen_texts import TrainingTexts
from ...reports.measures.outcome import Edge, Outcome
from ..folds.related import warn_of_near_duplicates
from ..pipelines.loading import stream_records
from ..pipelines.recognizers import as_received, recognizers
from ..tagging.streaming import in_batches
from .predictions import gold_records, predicted_records


def read_gold(reading: Reading) -> list[Record]:
    """All the documents of a corpus, which must have some."""
    records = list(stream_records(reading))
    if not records:
        raise ValueError(f"{reading.path} has no documents. Check the path.")
    return records


def run_on_gold(
    pipelines: Sequence[tuple[str, Language]],
    gold: list[Record],
    choice: LabelChoice,
    *,
    data_name: str = "data",
    train: list[Record] | None = None,
    spans_key: str | None = None,
) -> Outcome:
    """Tag the gold texts, and return the first pipeline's predictions beside the annotation.

    pipelines: The pipeline to score and, if wanted, one to compare it with, each after its name.
    choice: The labels that the gold was read with. It applies to the predictions too.
    train: The training data, which tells seen mentions from unseen ones.
    spans_key: The span group to score instead of `doc.ents`.
    """
    names = [name for name, _ in pipelines]
    for _, nlp in pipelines:  # Both are scored on one gold, which is the group if either reads it.
        gold = gold_records(nlp, gold, spans_key)
        train = None if train is None else gold_records(nlp, train, spans_key)
    predictions = [predicted_records(nlp, gold, spans_key, name=name) for name, nlp in pipelines]
    if spans_key is not None and not any(_has_group(found, spans_key) for found in predictions):
        raise ValueError(f"{names[0]} writes no span group {spans_key!r}. Check --spans-key.")
    outcomes = []
    for (name, nlp), found in zip(pipelines, predictions, strict=True):
        declared = {x for each in nlp.pipe_labels.values() for x in each if isinstance(x, str)}
        known = declared.union(_labels(found))
        rename = partial(choice.for_prediction, model_labels=known)
        outcome = Outcome(gold, [relabelled(x, rename) for x in found], name, data_name, train)
        _warn_if_nothing_can_match(outcome, found)
        _warn_if_trained_on(outcome, nlp)
        learned = {rename(label) or label for label in known}
        if declared and (fault := describe_unlearned(outcome.gold, learned, data_name, name)):
            warnings.warn(fault, stacklevel=1)
        outcomes.append(outcome)
    if train:
        warn_of_near_duplicates(train, gold, data_name)
    outcome, *others = outcomes
    outcome.against = next(iter(others), None)
    outcome.edges = next(filter(any, (_edges(nlp, gold) for _, nlp in pipelines)), None)
    return outcome


def _warn_if_trained_on(outcome: Outcome, nlp: Language) -> None:
    texts = [each.training_texts for each in recognizers(nlp).values()]
    if outcome.train:
        texts.insert(0, TrainingTexts(record.text for record in outcome.train))
    gold = [record.text for record in outcome.gold]
    if overlap := next(filter(None, (each.overlap(gold) for each in texts)), None):
        warnings.warn(overlap.describe(outcome.data, outcome.model), stacklevel=1)


def _edges(nlp: Language, gold: Sequence[Record]) -> list[list[Edge]]:
    """For each text, the edges that the pipeline's skip chains draw in it."""
    from ..pipelines.batches import BatchMaker  # loads numba

    names = [name for name, each in recognizers(nlp).items() if hasattr(each, "edges")]
    edges: list[list[Edge]] = []
    for records in in_batches(gold) if names else ():
        found: list[list[Edge]] = [[] for _ in records]
        batch = BatchMaker(nlp, names)([record.text for record in records])
        for component, received in as_received(nlp, batch, names):
            starts = received.offsets[0].tolist()
            for first, second, kind in cast(Any, component).edges(received):
                found[received.text_of(first)].append(Edge(starts[first], starts[second], kind))
        edges += found
    return edges


def _has_group(records: Sequence[Record], key: str) -> bool:
    return any(key in record.spans for record in records)


def _warn_if_nothing_can_match(outcome: Outcome, predicted: Sequence[Record]) -> None:
    """`predicted` has all that the model found, under its own labels."""
    wanted, found = _labels(outcome.gold), _labels(predicted)
    if not wanted:
        message = f"{outcome.data} has no entities."
    elif not found:
        keys = [key for record in predicted for key, group in record.spans.items() if group]
        hint = f" To score its span group, pass --spans-key {keys[0]}." if keys else ""
        message = f"{outcome.model} found no entities.{hint}"
    elif set(wanted).isdisjoint(_labels(outcome.predicted)):
        message = (
            f"{outcome.model} found {', '.join(found)}, but {outcome.data} has "
            f"{', '.join(wanted)}. Rename the data's types with --labels OLD=NEW."
        )
    else:
        return
    warnings.warn(message, stacklevel=1)


def _labels(records: Sequence[Record]) -> list[str]:
    return sorted({entity.label for record in records for entity in record.entities})
