"""An annotated text as plain data, and the rules that the model and the toolkit share."""

from .record import Entity, Record

__all__ = ["Entity", "Record"]
