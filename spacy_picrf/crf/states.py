"""State spaces: a model's structure, as data for the lattice kernels.

A state is a tag and a memory of what came before. The next state follows from the state and the
next tag, so every legal tagging has exactly one path, and an illegal one has none.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import aligned_zeros, starts_of
from ..compiled.simd import LANES, padded
from ..support.array_types import Floats, Ids, Int32s, Integers, Ints, Numbers
from .tags import OUTSIDE, TagSet

NOTHING = -1
Pattern = tuple[int, ...]  # a run of two tags or more

_MANY_LABELS = 16


class State(NamedTuple):
    """A tag, and what the structure remembers of the tags before it."""

    tag: int
    memory: int


def _no_memory(space: "StateSpace", state: State, tag: int) -> int:
    return NOTHING


def _precursor(space: "StateSpace", state: State, tag: int) -> int:
    """Label induction: an outside state remembers the label of the last entity."""
    if tag != OUTSIDE:
        return NOTHING
    return state.memory if state.tag == OUTSIDE else int(space.tags.label_of[state.tag])


def _previous_tag(space: "StateSpace", state: State, tag: int) -> int:
    return state.tag


def _longest_pattern(space: "StateSpace", state: State, tag: int) -> int:
    """The longest pattern that the tags so far end with. Every pattern's prefix is one too."""
    return space.pattern_ending((*space.history(state), tag))


class Structure(NamedTuple):
    """A kind of chain: what a state remembers, and which weights it reads."""

    remember: Callable[["StateSpace", State, int], int]
    # Whether all states of a tag read one column of weights (equation 4 of Lee and Choi).
    shares_columns: bool


STRUCTURES = {
    "linear": Structure(_no_memory, True),
    "precursor": Structure(_precursor, True),
    "induced": Structure(_precursor, False),
    "second_order": Structure(_previous_tag, True),
    "tag_pairs": Structure(_previous_tag, False),
    "high_order": Structure(_longest_pattern, True),
}


class Adjacency(NamedTuple):
    """The legal transitions, grouped by the state at one end."""

    starts: Ids  # (n_states + 1,)
    others: Ids  # (n_transitions,): the state at the other end
    slots: Ids  # (n_transitions,)


class Graph(NamedTuple):
    """What a kernel sees of a state space. States are padded to whole vectors.

    The transition matrix is block-sparse. Vector `b` of targets has the entries
    `in_starts[b]:in_starts[b + 1]`, one for each source that reaches any of its lanes; lane `l`
    of entry `k` has its weight in *slot* `k * LANES + l`. The `out_` arrays are the transpose.
    """

    tags: Ids  # (n_states,)
    columns: Ids  # (n_states,)
    padded_columns: Ids  # (padded states,)
    successors: Int32s  # (n_states + 1, n_tags): the next state or -1; the last row is the start
    slots: Ids  # (n_states + 1, n_tags): the slot of that transition
    initial: Floats  # (padded states,): 1 for a state that may begin a sequence
    final: Floats  # (padded states,): 1 for a state that may end one
    masks: Floats  # (n_masks, padded states): 1 where allowed
    legal: Floats  # 1 for a slot that holds a transition
    in_starts: Ids
    in_states: Ids
    out_starts: Ids
    out_states: Ids
    out_slots: Ids  # the slot whose weight each lane of the transpose holds
    incoming: Adjacency


class StateSpace:
    """The states and legal transitions of one structure over a tag set.

    A state reads its emission score from a *column* of the weights, and `width` is the number of
    columns, padded to whole vectors. A transition has its weight in a *slot*: see `Graph`.
    """

    def __init__(
        self, tags: TagSet, structure: str, n_kinds: int = 0, patterns: Sequence[Pattern] = ()
    ) -> None:
        """`n_kinds` of skip edge each add a table of potentials, in slots after the transitions.

        `patterns` are what the states of a high-order chain can remember.
        """
        self.patterns = tuple(patterns)
        self._pattern_numbers = {pattern: i for i, pattern in enumerate(patterns)}
        self.n_kinds = n_kinds
        self.tags = tags
        self.structure = structure
        self._remember, shares_columns = STRUCTURES[structure]
        self.states, successors = self._explore()
        self.state_names = [self._name(state) for state in self.states]
        self.column_names = tags.names if shares_columns else self.state_names
        self.width = padded(len(self.column_names))

        n_states = len(self.states)
        state_tags = np.array([state.tag for state in self.states], np.int64)
        self.column_tags = np.arange(len(tags), dtype=np.int64) if shares_columns else state_tags
        self.sources, via = np.nonzero(successors[:-1] >= 0)
        self.targets = successors[self.sources, via]
        in_starts, in_states, self.slots = _blocks(self.sources, self.targets, n_states)
        out_starts, out_states, transposed = _blocks(self.targets, self.sources, n_states)
        # One spare vector of slots stays illegal, for the empty lanes of the transpose.
        legal = aligned_zeros((len(in_states) + 1) * LANES)
        legal[self.slots] = 1
        out_slots = np.full(len(out_states) * LANES, len(legal) - 1, np.uint32)
        out_slots[transposed] = self.slots
        slots = np.zeros(successors.shape, np.uint32)
        slots[self.sources, via] = self.slots

        # An edge sees of each end whether it is outside, or else its label and if it is one token.
        is_unit = np.array([role == "U" for role in tags.roles], bool)
        self.tag_classes = np.maximum(1 + 2 * tags.label_of + is_unit, 0)
        self.n_classes = 1 + 2 * len(tags.labels)
        n_potentials = n_kinds * self.n_classes**2
        self.slots = np.append(self.slots, len(legal) + np.arange(n_potentials, dtype=np.int64))
        self.n_slots = len(legal) + padded(n_potentials)
        columns = np.array(state_tags if shares_columns else range(n_states), np.uint32)
        self.graph = Graph(
            tags=state_tags.astype(np.uint32),
            columns=columns,
            padded_columns=np.pad(columns, (0, -n_states % LANES)),
            successors=successors,
            slots=slots,
            initial=_pad(np.isin(np.arange(n_states, dtype=np.int64), successors[-1])),
            final=_pad(np.array([tags.may_end(tag) for tag in state_tags], bool)),
            masks=_pad(tags.masks[:, state_tags]),
            legal=legal,
            in_starts=in_starts,
            in_states=in_states,
            out_starts=out_starts,
            out_states=out_states,
            out_slots=out_slots,
            incoming=self.adjacency(self.targets, self.sources),
        )

    def adjacency(self, ends: Integers, others: Integers) -> Adjacency:
        """The transitions by `ends`. The two are `sources` and `targets`, either way round."""
        order = np.argsort(ends, kind="stable")
        starts = starts_of(np.bincount(ends, minlength=len(self.states)))
        return Adjacency(*(a.astype(np.uint32) for a in (starts, others[order], self.slots[order])))

    @property
    def has_many_labels(self) -> bool:
        """Whether the labels are so many that the transitions take most of training's time."""
        return len(self.tags.labels) >= _MANY_LABELS

    @property
    def has_patterns(self) -> bool:
        """Whether the structure learns its states from the training tags."""
        return self._remember is _longest_pattern

    def history(self, state: State) -> tuple[int, ...]:
        """The last tags of any path to a state of a high-order chain."""
        return (state.tag,) if state.memory == NOTHING else self.patterns[state.memory]

    def pattern_ending(self, history: tuple[int, ...]) -> int:
        """The number of the longest pattern that is a suffix of these tags, or NOTHING."""
        suffixes = (history[i:] for i in range(len(history) - 1))
        return next(
            (self._pattern_numbers[s] for s in suffixes if s in self._pattern_numbers), NOTHING
        )

    @property
    def transition_names(self) -> list[tuple]:
        """For each of `slots`: two states, or a kind of edge and two classes by number."""
        return self.transition_names_in(self)

    def transition_names_in(self, old: "StateSpace") -> list[tuple]:
        """As `transition_names`, with each pattern backed off to one that an earlier space has."""
        names = self.state_names
        if self.patterns:
            memories = (old.pattern_ending(self.history(state)) for state in self.states)
            names = [
                self._name(State(s.tag, m)) for s, m in zip(self.states, memories, strict=True)
            ]
        steps = [(names[a], names[b]) for a, b in zip(self.sources, self.targets, strict=True)]
        return [*steps, *product(range(self.n_kinds), *[range(self.n_classes)] * 2)]

    def _explore(self) -> tuple[list[State], Int32s]:
        tags = self.tags
        followers = [
            [tag for tag in range(len(tags)) if tags.may_follow(previous, tag)]
            for previous in range(len(tags))
        ]

        def step(state: State) -> list[State]:
            return [State(tag, self._remember(self, state, tag)) for tag in followers[state.tag]]

        first = step(State(OUTSIDE, NOTHING))
        steps: dict[State, list[State]] = {}
        pending = list(first)
        while pending:
            state = pending.pop()
            if state not in steps:
                steps[state] = step(state)
                pending += steps[state]

        def layout(state: State) -> tuple[int, ...]:
            # The states that one source reaches are neighbours, so they fill few vectors.
            group = state.memory if self._remember is _previous_tag else 0
            if self.has_patterns and state.memory != NOTHING:
                prefix = self.history(state)[:-1]
                group = 1 + prefix[-1] + len(tags) * (1 + self.pattern_ending(prefix))
            return group, "BOULI".index(tags.roles[state.tag]), *state

        states = sorted(steps, key=layout)
        number = {state: i for i, state in enumerate(states)}
        successors = np.full((len(states) + 1, len(tags)), -1, np.int32)
        for row, reached in enumerate([*(steps[state] for state in states), first]):
            successors[row, [state.tag for state in reached]] = [number[s] for s in reached]
        return states, successors

    def _name(self, state: State) -> str:
        name = self.tags.names[state.tag]
        if state.memory == NOTHING:
            return name
        if self.has_patterns:
            before = ", ".join(self.tags.names[tag] for tag in self.history(state)[:-1])
            return f"{name} after {before}"
        memories = self.tags.labels if self._remember is _precursor else self.tags.names
        return f"{name} after {memories[state.memory]}"


def _pad(rows: Numbers) -> Floats:
    result = aligned_zeros(*rows.shape[:-1], padded(rows.shape[-1]))
    result[..., : rows.shape[-1]] = rows
    return result


def _blocks(sources: Integers, targets: Integers, n_states: int) -> tuple[Ids, Ids, Ints]:
    """Lay transitions out by vector of targets: entry starts, entry sources, transition slots."""
    keys = targets.astype(np.int64) // LANES * n_states + sources
    entries, entry_of = np.unique(keys, return_inverse=True)
    blocks = entries // n_states
    counts = np.bincount(blocks, minlength=padded(n_states) // LANES)
    starts = starts_of(counts + counts % 2)  # kernels take entries two at a time
    indices = starts[blocks] + np.arange(len(entries), dtype=np.int64) - starts_of(counts)[blocks]
    states = np.zeros(starts[-1], np.uint32)
    states[indices] = entries % n_states
    return starts.astype(np.uint32), states, indices[entry_of] * LANES + targets % LANES
