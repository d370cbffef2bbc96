"""The sections of an evaluation. To add one, write its function and list it in `SECTIONS`."""

import json
from collections.abc import Callable
from dataclasses import replace

from ..measures.outcome import Outcome
from . import comparison, confidence, context, edges, errors, matches
from .figures import Section

# By JSON key, in the order shown. A function returns None where its section does not apply.
SECTIONS: dict[str, Callable[[Outcome], Section | None]] = {
    "matches": matches.by_type,
    "nesting": context.by_nesting,
    "official": matches.official,
    "comparison": comparison.paired,
    "boundaries": matches.boundaries,
    "confusion": errors.confusion,
    "tags": matches.by_tag,
    "multi_entity_sentences": context.multi_entity_sentences,
    "distance": context.by_distance,
    "novelty": context.by_novelty,
    "confidence": confidence.reliability,
    "edges": edges.by_kind,
    "errors": errors.by_kind,
}


def measure(outcome: Outcome) -> dict[str, Section]:
    """Every section that applies to this outcome, by its JSON key. The page folds them away."""
    built = {key: build(outcome) for key, build in SECTIONS.items()}
    return {key: replace(section, is_folded=True) for key, section in built.items() if section}


def as_json(outcome: Outcome, sections: dict[str, Section]) -> str:
    """The sections' data as one JSON object, each under its key."""
    scores = {
        "model": outcome.model,
        "data": outcome.data,
        "documents": len(outcome.gold),
        "unjudged_predictions": outcome.n_unjudged,
        **{key: section.data for key, section in sections.items()},
    }
    return json.dumps(scores, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
