"""Skip edges, laid out for belief propagation."""

from typing import NamedTuple

import numpy as np

from ..support.array_types import Bools, Floats, Ids, Ints, Selection
from .states import StateSpace


class Edges(NamedTuple):
    """Skip edges, as pairs of positions with a kind. All arrays have shape (n_edges,).

    A potential is indexed by the first's class, then the second's.
    """

    firsts: Ints
    seconds: Ints
    kinds: Ints

    def select(self, chosen: Selection) -> "Edges":
        return Edges(self.firsts[chosen], self.seconds[chosen], self.kinds[chosen])


class Links(NamedTuple):
    """Skip edges with the messages that belief propagation passes along them.

    Each edge has two *ends*. They are sorted by position, so a sequence's ends lie together.
    """

    bounds: Ints  # (n_sequences + 1,)
    sequence_of: Ints  # (n_positions,)
    end_starts: Ints  # (n_sequences + 1,): each sequence's first end
    positions: Ints  # (n_ends,), as are the next four
    partners: Ints  # the other end
    first_slots: Ints  # the first slot of the edge's potentials
    is_first: Bools
    factor_tables: Ints  # the end's table in the lattice's `edge_factors`
    tag_classes: Ints  # (n_tags,): what an edge sees of each tag
    classes: Ids  # (n_states,)
    messages: Floats  # (n_ends, n_classes): the factor that the edge puts on this end, at most 1
    log_messages: Floats
    cavities: Floats  # (n_ends, n_classes): the belief at this end, divided by its message
    stale: Bools  # (n_sequences,): whether a message has changed since it last sent any
    max_sweeps: int
    tolerance: float  # the relative change of a message that is not worth sending


def link(
    space: StateSpace, edges: Edges, bounds: Ints, max_sweeps: int = 4, tolerance: float = 0.1
) -> Links:
    """The `Links` for edges among the sequences that `bounds`, shape (n_sequences + 1,), marks."""
    n_edges, n_classes = len(edges.kinds), space.n_classes
    positions = np.concatenate([edges.firsts, edges.seconds]).astype(np.int64)
    order = np.argsort(positions, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order), dtype=np.int64)
    kinds = np.concatenate([edges.kinds, edges.kinds], dtype=np.int64)[order]
    positions, is_first = positions[order], order < n_edges
    messages, log_messages, cavities = np.zeros((3, 2 * n_edges, n_classes), np.float32)
    return Links(
        bounds=bounds,
        sequence_of=np.arange(len(bounds) - 1, dtype=np.int64).repeat(bounds[1:] - bounds[:-1]),
        end_starts=positions.searchsorted(bounds),
        positions=positions,
        partners=rank[order - n_edges],  # a negative index wraps round to the second ends
        first_slots=len(space.graph.legal) + kinds * n_classes**2,
        is_first=is_first,
        factor_tables=2 * kinds + is_first,
        tag_classes=space.tag_classes,
        classes=space.tag_classes[space.graph.tags].astype(np.uint32),
        messages=messages,
        log_messages=log_messages,
        cavities=cavities,
        stale=np.zeros(len(bounds) - 1, bool),
        max_sweeps=max_sweeps,
        tolerance=tolerance,
    )


def linked_groups(edges: Edges, bounds: Ints, longest: int) -> tuple[Ints, Edges]:
    """Bounds of runs of sequences that no edge leaves, and the edges that stay within them.

    A run is one training step, so it is cut, and loses edges, after about `longest` positions.
    """
    low, high = np.minimum(edges.firsts, edges.seconds), np.maximum(edges.firsts, edges.seconds)
    crossing = np.searchsorted(np.sort(low), bounds) - np.searchsorted(np.sort(high), bounds)
    run_starts = np.maximum.accumulate(np.where(crossing == 0, bounds, 0))
    overlong = np.diff((bounds - run_starts) // longest, prepend=0) > 0
    groups = bounds[(crossing == 0) | overlong]
    inside = np.searchsorted(groups, low, "right") == np.searchsorted(groups, high, "right")
    return groups, edges.select(inside)
