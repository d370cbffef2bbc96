"""The parts that L-BFGS cuts a corpus into, for threads to share, and the loss of each.

A part is a list of *batches*. A batch is either LANES fully labelled sequences of one length with
no skip edges, which go through the batched lattice together, or any one unit.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import aligned_zeros, ranges, starts_of
from ...compiled.jit import kernel, subroutine
from ...compiled.simd import LANES, load, prefetch, store
from ...support.array_types import Floats, Ids, Ints
from ..inference.lattice import IMPOSSIBLE, Lattice, new_lattice, set_transitions
from ..observations import LOOKAHEAD, Dataset, prefetch_rows, score_positions
from ..states import Graph, StateSpace
from ..weights import Weights
from .batched_lattice import BatchedLattice, batched_log_partition, new_batched_lattice
from .likelihood import add_path, clear
from .units import unit_loss


class Part(NamedTuple):
    """Some units with their own workspace and gradients, so that threads share no row."""

    starts: Ints  # (n_units,)
    ends: Ints
    batch_starts: Ints  # (n_batches + 1,): where each batch begins among the units
    bags: Ids  # the corpus's bags that it uses, sorted
    bag_rows: Ids  # (positions of its units in turn, n_offsets): each bag's index in `bags`
    transition_gradient: Floats  # (n_slots,)
    scores: Floats  # (positions of the largest batch, width)
    score_gradient: Floats  # likewise
    lattice: Lattice
    batched_lattice: BatchedLattice


def even_cuts(starts: Ints, n_parts: int) -> Ints:
    """Where to cut rows with these starts into parts of about one size, shape (n_parts + 1,)."""
    return np.searchsorted(starts, np.arange(n_parts + 1, dtype=np.int64) * starts[-1] // n_parts)


def cut_into_parts(space: StateSpace, data: Dataset, n_parts: int) -> list[Part]:
    """The units, in `n_parts` parts with about the same number of positions."""
    order, batch_starts = _batches(space, data)
    positions_before = starts_of((data.ends - data.starts)[order])[batch_starts]
    parts = []
    for first, stop in pairwise(even_cuts(positions_before, n_parts)):
        starts = batch_starts[first : stop + 1]
        units = order[starts[0] : starts[-1]]
        parts.append(_new_part(space, data.select(units), starts - starts[0]))
    return parts


def _batches(space: StateSpace, data: Dataset) -> tuple[Ints, Ints]:
    """An order of the units, (n_units,), and where each batch begins in it, (n_batches + 1,)."""
    unknown_before = starts_of(data.masks >= space.tags.any_tag)
    is_labelled = unknown_before[data.ends] == unknown_before[data.starts]
    is_batchable = is_labelled & (data.links is None)

    # Sort into buckets of units that are alike in length and in whether they can be batched.
    buckets = 2 * (data.ends - data.starts)
    buckets[is_batchable] += 1
    order = np.argsort(buckets, kind="stable")
    buckets = buckets[order]
    bucket_starts = np.searchsorted(buckets, buckets, "left")
    bucket_sizes = np.searchsorted(buckets, buckets, "right") - bucket_starts
    ranks = np.arange(len(order), dtype=np.int64) - bucket_starts

    # A bucket gives as many full batches as it can, and each unit left over goes alone.
    in_full_batch = is_batchable[order] & (ranks < bucket_sizes // LANES * LANES)
    starts_batch = ~in_full_batch | (ranks % LANES == 0)
    return order, np.append(np.flatnonzero(starts_batch), len(order))


def _new_part(space: StateSpace, data: Dataset, batch_starts: Ints) -> Part:
    """The part that holds all the units of `data`."""
    used = data.observations.bags[ranges(data.starts, data.ends)[0]]
    bags, rows = np.unique(used, return_inverse=True)
    lengths, sizes = (data.ends - data.starts)[batch_starts[:-1]], np.diff(batch_starts)
    scores, score_gradient = aligned_zeros(2, (lengths * sizes).max(initial=0), space.width)
    return Part(
        starts=data.starts,
        ends=data.ends,
        batch_starts=batch_starts,
        bags=bags,
        bag_rows=rows.reshape(used.shape).astype(np.uint32),
        transition_gradient=aligned_zeros(space.n_slots),
        scores=scores,
        score_gradient=score_gradient,
        lattice=new_lattice(space, data.longest),
        batched_lattice=new_batched_lattice(space, lengths[sizes > 1].max(initial=0)),
    )


@subroutine
def _prefetch_range(rows: Ids, start: int, end: int) -> None:
    width = rows.size // len(rows)
    for at in range(start * width, end * width, 16):
        prefetch(rows, at)


@subroutine
def _backpropagate(
    score_gradient: Floats, bag_rows: Ids, bag_gradient: Floats, position_gradient: Floats
) -> None:
    """Add each position's score gradient to its bags' rows, and copy it to its own, if any."""
    width = score_gradient.shape[1]
    for t in range(len(score_gradient)):
        prefetch_rows(bag_gradient, bag_rows[min(t + LOOKAHEAD, len(bag_rows) - 1)])
        for block in range(0, width, LANES):
            gradient = load(score_gradient, t * width + block)
            if len(position_gradient):
                store(position_gradient, t * width + block, gradient)
            for i in range(bag_rows.shape[1]):
                at = bag_rows[t, i] * width + block
                store(bag_gradient, at, load(bag_gradient, at) + gradient)


@kernel
def part_loss(
    graph: Graph,
    part: Part,
    data: Dataset,
    weights: Weights,
    bag_scores: Floats,
    bag_gradient: Floats,
    position_gradient: Floats,
) -> float:
    """The negative log-likelihood of a part, with its gradients.

        loss = sum over units of log Z - score(gold)
        d loss / d scores[t, column] = P(column at t) - [the gold column at t]

    Where tags are unknown, `unit_loss` sums over the taggings that the masks allow. It writes
    `part.transition_gradient`; `bag_gradient`, shape (len(part.bags), width); and its units' rows
    of `position_gradient`, shape (n_positions, width), unless that is empty.
    """
    observations, links, exclusions = data.observations, data.links, data.exclusions
    lattice, transition_gradient = part.lattice, part.transition_gradient
    set_transitions(graph, lattice, weights.transitions)
    clear(transition_gradient)
    clear(bag_gradient)
    loss, n_done = 0.0, 0
    for batch in range(len(part.batch_starts) - 1):
        starts = part.starts[part.batch_starts[batch] : part.batch_starts[batch + 1]]
        n = part.ends[part.batch_starts[batch]] - starts[0]

        # Score this batch, while the next one's data is fetched.
        for start in part.starts[part.batch_starts[batch + 1] :][:LANES]:
            _prefetch_range(observations.bags, start, start + n)
            _prefetch_range(data.masks, start, start + n)
        for lane, start in enumerate(starts):
            features = observations.features[start : start + n]
            bags = observations.bags[start : start + n]
            score_positions(features, bags, weights.features, bag_scores, part.scores[lane * n :])

        # A full batch gets the sum of its log Z, and the expected counts, in one pass.
        log_z = IMPOSSIBLE
        if len(starts) == LANES:
            gradients = part.score_gradient, transition_gradient
            log_z = batched_log_partition(
                graph, lattice, part.batched_lattice, part.scores[: LANES * n], gradients
            )

        for lane, start in enumerate(starts):
            scores, masks = part.scores[lane * n :], data.masks[start : start + n]
            score_gradient = part.score_gradient[lane * n : (lane + 1) * n]
            if log_z > IMPOSSIBLE:  # only the gold path is left to subtract
                loss += log_z / LANES
                loss -= add_path(
                    graph, lattice, scores, masks, -1.0, score_gradient, transition_gradient
                )
            else:  # a batch of one, or one that needs log space
                gradients = score_gradient, transition_gradient
                loss += unit_loss(
                    graph, lattice, links, exclusions, start, scores, masks, 0.0, gradients
                )
            _backpropagate(
                score_gradient, part.bag_rows[n_done:], bag_gradient, position_gradient[start:]
            )
            n_done += n
    return loss
