"""Training a pipeline, or several copies of it at once."""

from .fitting import fit

__all__ = ["fit"]
