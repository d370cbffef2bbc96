"""Bounds on one document or archive, far above any real corpus, so that damage fails quickly."""

from ...support.errors import CorpusError

MAX_CHARACTERS = 20_000_000
MAX_TOKENS = 2_000_000
MAX_DEPTH = 100
MAX_DOCBIN_BYTES = 2_000_000_000
MAX_ARCHIVE_BYTES = 2_000_000_000
MAX_INNER_ARCHIVE_BYTES = 200_000_000
MAX_ARCHIVE_MEMBERS = 200_000
MAX_ARCHIVE_DEPTH = 3


def too_large(place: str, limit: int = MAX_CHARACTERS, unit: str = "characters") -> CorpusError:
    """The error for a document that passes a limit of size."""
    return CorpusError(
        f"{place}: this passes the limit of {limit:,} {unit}. "
        "Divide it into smaller parts, or check that the file is not damaged."
    )


def too_deep(place: str) -> CorpusError:
    """The error for JSON or XML that is nested beyond MAX_DEPTH."""
    return CorpusError(
        f"{place}: the nesting passes the limit of {MAX_DEPTH} levels. "
        "Look for something that is never closed, or export the file again."
    )
