"""Lattices that are kept between calls, since making one costs more than tagging a sentence."""

from ...compiled.jit import kernel
from ...support.array_types import Floats
from ..states import Graph, StateSpace
from .junction import Pruning, new_pruning
from .lattice import Lattice, new_lattice, set_transitions

_SHORTEST = 128  # positions
_MOST_CELLS = 1 << 18  # positions times states, or about 9 MB; a larger lattice is not kept


@kernel
def _load_transitions(graph: Graph, lattice: Lattice, transitions: Floats) -> None:
    set_transitions(graph, lattice, transitions)


class LatticePool:
    """Idle lattices for one set of transition weights, which must not change.

    A lattice is out for one kernel call, so there are as many as threads have needed at once.
    A list's `pop` and `append` are atomic, and leave no lock for a fork to inherit.
    """

    def __init__(self, prunes: bool = True) -> None:
        self._idle: list[Lattice] = []
        self._pruning: Pruning | None = None
        self.prunes = prunes

    def take(self, space: StateSpace, transitions: Floats, length: int) -> Lattice:
        """A lattice with the transitions loaded, for sequences of up to `length` positions."""
        try:
            lattice = self._idle.pop()
            if len(lattice.path) >= length:
                return lattice
        except IndexError:
            pass
        roomy = min(max(2 * length, _SHORTEST), _MOST_CELLS // len(space.graph.initial))
        lattice = new_lattice(space, max(length, roomy))
        _load_transitions(space.graph, lattice, transitions)
        if self.prunes and self._pruning is None:
            tables = lattice.transitions, lattice.factors, lattice.edge_factors
            self._pruning = new_pruning(space, *tables)
        return lattice._replace(pruning=self._pruning)

    def give_back(self, lattice: Lattice) -> None:
        """Keep a lattice for the next call, unless it is very large."""
        if lattice.scores.size <= _MOST_CELLS:
            self._idle.append(lattice)
