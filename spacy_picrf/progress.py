"""Lines of progress on standard error."""

import sys
import time

_INTERVAL = 1.0


class Progress:
    """Prints steps (lines with a loss) at most once a second, and any other line at once."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._last_step = -_INTERVAL
        self._pending: str | None = None

    def __call__(self, line: str) -> None:
        is_step, now = "  loss " in line, time.monotonic()
        if not is_step:
            self._flush()  # the last step, if it was held back
        self._pending = line
        if not is_step or now - self._last_step >= _INTERVAL:
            self._last_step = now if is_step else self._last_step
            self._flush()

    def _flush(self) -> None:
        if self._pending is not None:
            print(f"{self.name}: {self._pending}", file=sys.stderr, flush=True)
            self._pending = None
