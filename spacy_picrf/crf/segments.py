"""Candidate spans as the segments of a semi-Markov CRF, and the memory that its kernels work in."""

from typing import NamedTuple

import numpy as np

from ..support.array_types import Doubles, Ids, Ints
from .states import StateSpace
from .tags import Spans


class Segments(NamedTuple):
    """Candidates in order of their starts. Each is one position, with a tag of the `unit` scheme.

    The workspace is for one sequence. An array with no stated shape is (length + 1, n_tags).
    """

    resumes: Ints  # (n_candidates,): the first candidate that starts at this one's end or later
    slots: Ids  # (n_tags, n_tags): of the transition from one tag to another
    transitions: Doubles  # (n_tags, n_tags)
    factors: Doubles  # exp(transitions)
    scores: Doubles
    backward: Doubles  # [j, a]: the log weight of all choices from candidate j on, after tag a
    reach: Doubles  # [j, a]: the probability of coming to candidate j after tag a
    row: Doubles  # (n_tags,): for temporary values


def new_segments(space: StateSpace, candidates: Spans, bounds: Ints) -> Segments:
    """The segments for sequences whose candidates are `bounds[i]:bounds[i + 1]`."""
    n_tags, longest = len(space.tags), int(np.diff(bounds).max(initial=0))
    transitions, factors = np.zeros((2, n_tags, n_tags))
    scores, backward, reach = np.zeros((3, longest + 1, n_tags))
    resumes = np.searchsorted(candidates.starts, candidates.ends)
    slots = space.graph.slots[np.argsort(space.graph.tags)]
    return Segments(resumes, slots, transitions, factors, scores, backward, reach, np.zeros(n_tags))
