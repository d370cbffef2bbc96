"""Finding likely annotation mistakes."""

from .ranking import audit, audit_folds

__all__ = ["audit", "audit_folds"]
