"""Annotated corpora as gold Docs, or as plain records that need no vocabulary."""

from .errors import CorpusError, CorpusWarning
from .reading import Reading, read
from .record import Entity, Record
from .summary import Summary

__all__ = ["CorpusError", "CorpusWarning", "Entity", "Reading", "Record", "Summary", "read"]
