"""The loss of one sequence in a semi-Markov CRF. The arguments are as in `units.py`."""

from ...compiled.jit import subroutine
from ...support.array_types import Floats, Ids
from ..inference.lattice import IMPOSSIBLE
from ..inference.semi_markov import add_segment_expectations, set_segment_scores
from ..observations import Exclusions
from ..segments import Segments
from .likelihood import clear


@subroutine
def _add_log_partition(
    segments: Segments,
    exclusions: Exclusions | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    disallowed: float,
    weight: float,
    gradients: tuple[Floats, Floats],
) -> float:
    set_segment_scores(segments, scores, masks, disallowed)
    if exclusions is not None:
        for k in range(exclusions.first[offset], exclusions.first[offset + len(masks)]):
            segments.scores[exclusions.starts[k] - offset, exclusions.roles[k, 0]] += disallowed
    return add_segment_expectations(segments, offset, len(masks), weight, gradients)


@subroutine
def segment_loss(
    segments: Segments,
    exclusions: Exclusions | None,
    offset: int,
    scores: Floats,
    masks: Ids,
    margin: float,
    gradients: tuple[Floats, Floats],
) -> float:
    """The softmax-margin loss over segmentations, where each candidate's wrong tag is one error.

    A tag is wrong if the mask or an exclusion rules it out. The score gradient is written, and the
    transition gradient is added to.
    """
    clear(gradients[0])
    every = _add_log_partition(segments, exclusions, offset, scores, masks, margin, 1.0, gradients)
    return every - _add_log_partition(
        segments, exclusions, offset, scores, masks, IMPOSSIBLE, -1.0, gradients
    )
