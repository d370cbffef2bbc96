"""Which types are confused, and which kinds of error are made."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from ...records import Entity
from ..measures.outcome import KINDS, Outcome
from .figures import Bar, BarPlot, Cell, Section, Table

_MOST_TYPES_IN_TERMINAL = 6
_N_CONFUSIONS = 15


def confusion(outcome: Outcome) -> Section:
    """The matrix of gold against predicted types."""
    counts = Counter(labels for pair in outcome.pairs for labels in _label_pairs(*pair))
    labels = [*outcome.labels, None]
    matrix = [[counts[truth, guess] for guess in labels] for truth in labels]
    names = [*outcome.labels, "(none)"]
    rows: list[list[Cell]] = [[name, *row] for name, row in zip(names, matrix, strict=True)]
    rows[-1][-1] = None
    is_narrow = len(outcome.labels) <= _MOST_TYPES_IN_TERMINAL
    tables = [Table(["Gold \\ predicted", *names], rows, is_matrix=True, in_terminal=is_narrow)]
    if not is_narrow:
        confused: list[list[Cell]] = [
            [f"{truth} as {guess}", count]
            for (truth, guess), count in counts.most_common()
            if truth != guess and None not in (truth, guess)
        ]
        tables.append(Table(["Most often confused", "Entities"], confused[:_N_CONFUSIONS]))
    return Section(
        "Confusion matrix",
        "Gold entities and predictions are paired when both edges agree. The rest fall under "
        "(none).",
        {"labels": labels, "matrix": matrix},
        tables,
    )


def by_kind(outcome: Outcome) -> Section:
    """The number of mistakes of each kind."""
    counts = Counter(mistake.kind for mistakes in outcome.mistakes for mistake in mistakes)
    rows: list[list[Cell]] = [[name, counts[kind]] for kind, name in KINDS.items()]
    return Section(
        "Errors by kind",
        "Unmatched gold entities and predictions that overlap count as one error.",
        {kind: counts[kind] for kind in KINDS},
        [Table(["Kind", "Errors"], [*rows, ["All kinds", counts.total()]], has_total=True)],
        [BarPlot("Errors", [Bar(name, counts[kind]) for kind, name in KINDS.items()])],
    )


def _label_pairs(
    gold: list[Entity], predicted: list[Entity]
) -> Iterator[tuple[str | None, str | None]]:
    # A span group can give one span several types, and those that agree pair off first.
    correct = set(gold).intersection(predicted)
    yield from ((entity.label, entity.label) for entity in correct)
    by_span: dict[tuple[int, int], tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, entities in enumerate((gold, predicted)):
        for entity in entities:
            if entity not in correct:
                by_span[entity.start, entity.end][side].append(entity.label)
    for gold_labels, predicted_labels in by_span.values():
        yield from zip_longest(gold_labels, predicted_labels)
