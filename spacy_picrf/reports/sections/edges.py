"""The quality of skip edges, and the errors that consistency along them would correct."""

from collections.abc import Sequence

from ...records import Entity
from ..measures.outcome import Edge, Outcome
from .figures import Cell, Scores, Section, Table


def edge_counts(outcome: Outcome, edges: Sequence[Sequence[Edge]]) -> dict[str, int]:
    """The numbers of edges, of correct edges, and of errors that they could correct.

    As in Liu, Huang and Zhu (2010). An edge is correct if both its words are in gold mentions.

    FNCC: missed mentions that are linked to a mention which was found.
    FPCC: false mentions that are linked to a word which is rightly in none.
    """
    counts = dict.fromkeys(["edges", "correct", "fpcc", "fncc"], 0)
    for (truth, guess), linked in zip(outcome.pairs, edges, strict=True):
        gold, predicted, right = _by_character(truth), _by_character(guess), {*truth} & {*guess}
        false, missed = set(), set()
        for first, second, _ in linked:
            counts["edges"] += 1
            counts["correct"] += first in gold and second in gold
            for here, there in ((first, second), (second, first)):
                if here in gold and gold[here] not in right and gold.get(there) in right:
                    missed.add(gold[here])
                outside = there not in gold and there not in predicted
                if here in predicted and here not in gold and outside:
                    false.add(predicted[here])
        counts["fpcc"] += len(false)
        counts["fncc"] += len(missed)
    return counts


def by_kind(outcome: Outcome) -> Section | None:
    """Those counts for each kind of skip edge, if the pipeline draws any."""
    if outcome.edges is None:
        return None
    kinds = sorted({edge.kind for edges in outcome.edges for edge in edges})
    groups = {k: [[e for e in edges if e.kind == k] for edges in outcome.edges] for k in kinds}
    header = ["Kind", "Edges", "Precision", "FPCC", "FNCC"]
    if outcome.against:
        header += [f"{name}, {outcome.against.model}" for name in header[-2:]]
    data: dict[str, Scores] = {}
    rows: list[list[Cell]] = []
    for kind, edges in [*groups.items(), ("all", outcome.edges)]:
        counts = edge_counts(outcome, edges)
        precision = counts["correct"] / max(counts["edges"], 1)
        data[kind] = {**counts, "precision": precision}
        rows.append([kind, counts["edges"], precision, counts["fpcc"], counts["fncc"]])
        if outcome.against:
            other = data[kind]["against"] = edge_counts(outcome.against, edges)
            rows[-1] += [other["fpcc"], other["fncc"]]
    note = (
        "An edge is correct if both its words are in gold mentions. FPCC and FNCC are the false "
        "positives and negatives that agreeing with a linked word would correct."
    )
    return Section("Skip edges", note, data, [Table(header, rows, has_total=True)])


def _by_character(entities: Sequence[Entity]) -> dict[int, Entity]:
    return {offset: entity for entity in entities for offset in range(entity.start, entity.end)}
