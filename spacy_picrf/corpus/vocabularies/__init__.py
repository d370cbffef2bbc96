"""The terms of a vocabulary, each with its class, from the files that vocabularies come in."""

from .lists import read_lines, read_term_lists
from .reading import TermReading as read_terms

__all__ = ["read_lines", "read_term_lists", "read_terms"]
