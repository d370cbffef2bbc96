"""The settings that every component has."""

from collections.abc import Callable
from dataclasses import dataclass

from ..settings import require


@dataclass(frozen=True, kw_only=True)
class Options:
    overwrite: bool
    n_threads: int | None
    scorer: Callable | None

    def __post_init__(self) -> None:
        threads = self.n_threads
        require(threads is None or threads >= 1, "n_threads", threads, "null or at least 1")
