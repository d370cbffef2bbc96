"""Counting, listing and renaming labels, and noticing those that are misspelled or unknown."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from os.path import commonprefix

from ..support.errors import CorpusWarning
from ..support.settings import suggestion
from .record import Entity, Record

_SHORTEST = 4  # DNA and RNA are two labels
_RARER = 5  # a slip is at least this many times rarer than the label that was meant
_MOST_LABELS = 200  # only the commonest are taken as meant, which bounds the comparisons


def describe_slips(counts: Counter[str]) -> list[str]:
    """A line for each label that differs from another only in case, or by a slip of the hand."""
    ranked = sorted(counts, key=lambda label: (-counts[label], label))
    lines = []
    for rank, label in enumerate(ranked):
        for meant in ranked[: min(rank, _MOST_LABELS)]:
            if label.casefold() == meant.casefold():
                fault = "differ only in case"
            elif _fold(label) == _fold(meant):
                fault = "differ only in how their words are joined"
            elif counts[label] * _RARER <= counts[meant] and _is_slip(_fold(label), _fold(meant)):
                fault = "are spelled almost alike"
            else:
                continue
            lines.append(
                f"The labels {meant!r} and {label!r} {fault}. If they are one type, correct the "
                f"data, or read it with labels={ {label: meant, '*': '*'}!r}."
            )
            break
    return lines


def warn_of_slips(counts: Counter[str]) -> None:
    """Warn from one place, so that Python shows a line once though reading and training find it."""
    for line in describe_slips(counts):
        warnings.warn(line, CorpusWarning, stacklevel=1)


def _fold(label: str) -> str:
    return re.sub(r"\s|(?<=\w)[-_](?=\w)", "", label.casefold())


def _is_slip(one: str, other: str) -> bool:
    """Whether one letter is added, dropped or changed, or two neighbours are exchanged."""
    if max(len(one), len(other)) < _SHORTEST:
        return False
    start = len(commonprefix([one, other]))
    one, other = one[start:][::-1], other[start:][::-1]
    end = len(commonprefix([one, other]))
    one, other = one[end:], other[end:]
    is_one_edit = max(len(one), len(other)) == 1 or (len(one) == 2 and one == other[::-1])
    return is_one_edit and (one + other).isalpha()  # Grade1 and Grade2 are two labels


Rename = Callable[[str], str | None]  # gives a label's new name, or None to leave it out


def relabelled(record: Record, rename: Rename) -> Record:
    """The record under new labels. Spans that become one have the highest of their confidences."""
    every = set(record.entities).union(record.confidences, *record.spans.values())
    names = {label: rename(label) for label in {span.label for span in every}}
    new = {span: span._replace(label=name) for span in every if (name := names[span.label])}

    def kept(spans: Iterable[Entity]) -> list[Entity]:
        return sorted({new[span] for span in spans if span in new})

    by_confidence = sorted(record.confidences.items(), key=lambda pair: pair[1])
    return replace(
        record,
        entities=kept(record.entities),
        spans={key: kept(group) for key, group in record.spans.items()},
        confidences={new[span]: value for span, value in by_confidence if span in new},
    )


_MOST_LABELS_NAMED = 10


def count_labels(records: Iterable[Record]) -> Counter[str]:
    """The number of entities under each label."""
    return Counter(entity.label for record in records for entity in record.entities)


def list_labels(labels: Collection[str]) -> str:
    """Labels for a message, in order. A long list is cut short."""
    listed = ", ".join(map(repr, sorted(labels)[:_MOST_LABELS_NAMED]))
    n_more = len(labels) - _MOST_LABELS_NAMED
    return f"{listed} and {n_more:,} more" if n_more > 0 else listed


def describe_unlearned(
    gold: Sequence[Record], labels: Collection[str], data: str, model: str
) -> str | None:
    """A line that names the gold labels that are not among a model's, if there are any."""
    counts = count_labels(gold)
    if not (unlearned := sorted(set(counts).difference(labels))):
        return None
    listed = ", ".join(f"{label!r} ({counts[label]:,})" for label in unlearned)
    hint = next(filter(None, (suggestion(label, labels) for label in unlearned)), "")
    return (
        f"{model} never learned these labels of {data}, so their entities count as missed: "
        f"{listed}.{hint} Add them to the training data, rename them with "
        f"labels={{'OLD': 'NEW', '*': '*'}}, or leave them out with drop={unlearned!r}."
    )
