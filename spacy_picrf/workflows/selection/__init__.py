"""Choosing the texts that are most worth annotating."""

from .choosing import choose
from .documents import select
from .profiles import Profiler

__all__ = ["Profiler", "choose", "select"]
