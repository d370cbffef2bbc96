"""Annotated corpora as gold Docs, or as plain records that need no vocabulary."""

from ..support.errors import CorpusError, CorpusWarning
from .reading import Reading, read
from .summary import Summary

__all__ = ["CorpusError", "CorpusWarning", "Reading", "Summary", "read"]
