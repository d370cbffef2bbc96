"""Fast CRF taggers for biomedical and clinical named entities in spaCy.

The names here and in `spark`, the registered names and the command line are public. All else is
private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .corpus import read
    from .explanation import explain, precursor_table
    from .privacy import forget_words
    from .training import fit

__all__ = ["explain", "fit", "forget_words", "precursor_table", "read"]

# spaCy imports this package whenever it builds any pipeline, so the names load on first use.
_MODULES = {
    "explain": "explanation",
    "fit": "training",
    "forget_words": "privacy",
    "precursor_table": "explanation",
    "read": "corpus",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
