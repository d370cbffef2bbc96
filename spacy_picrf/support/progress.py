"""Progress on standard error: lines from training, and a bar over documents."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TypeVar

from tqdm import tqdm

_INTERVAL = 1.0  # seconds


class Progress:
    """Prints a component's messages at once, and its training steps at most once a second."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._last_step = -_INTERVAL
        self._held_back: str | None = None

    def log(self, line: str) -> None:
        """Print a message, after the last step if that was held back."""
        if self._held_back is not None:
            self._print(self._held_back)
        self._print(line)

    def log_step(self, line: str) -> None:
        """Print an epoch or an iteration, or hold it back if one was printed just now."""
        self._held_back = line
        if time.monotonic() - self._last_step >= _INTERVAL:
            self._last_step = time.monotonic()
            self._print(line)

    def _print(self, line: str) -> None:
        print(f"{self.name}: {line}", file=sys.stderr, flush=True)
        self._held_back = None


T = TypeVar("T")


def progress(
    items: Iterable[T], description: str, size: Callable[[T], int] = lambda item: 1
) -> Iterator[T]:
    """Count documents on standard error, if that is a terminal. `size` gives those in an item."""
    total = len(items) if isinstance(items, Sized) else None
    with tqdm(desc=description, total=total, unit=" docs", leave=False, disable=None) as bar:
        for item in items:
            yield item
            bar.update(size(item))
