"""Fast CRF taggers for biomedical and clinical named entities in spaCy.

The names here and in `spark`, the registered names and the command line are public. All else is
private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Whichever entry point spaCy loads, these run first. Neither loads numba.
from . import old_pickles, registry  # noqa: F401

if TYPE_CHECKING:
    from .components.privacy import forget_words
    from .corpus import CorpusError, CorpusWarning, read
    from .workflows.auditing import audit
    from .workflows.explanation import explain, precursor_table
    from .workflows.explanation.n_best import n_best
    from .workflows.scoring.cross_validation import cross_validate
    from .workflows.selection import select
    from .workflows.tagging.entity_rows import entity_rows
    from .workflows.training.fitting import fit

__all__ = [
    "CorpusError",
    "CorpusWarning",
    "audit",
    "cross_validate",
    "entity_rows",
    "explain",
    "fit",
    "forget_words",
    "n_best",
    "precursor_table",
    "read",
    "select",
]

# spaCy imports this package whenever it builds any pipeline, so these load on first use.
_MODULES = {
    "CorpusError": "corpus",
    "CorpusWarning": "corpus",
    "audit": "workflows.auditing",
    "cross_validate": "workflows.scoring.cross_validation",
    "entity_rows": "workflows.tagging.entity_rows",
    "explain": "workflows.explanation",
    "fit": "workflows.training",
    "forget_words": "components.privacy",
    "n_best": "workflows.explanation.n_best",
    "precursor_table": "workflows.explanation",
    "read": "corpus",
    "select": "workflows.selection",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
