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
        if "  loss " not in line:
            self._flush()  # the last step, if it was held back
        elif time.monotonic() - self._last_step < _INTERVAL:
            self._pending = line
            return
        else:
            self._last_step = time.monotonic()
        self._pending = line
        self._flush()

    def _flush(self) -> None:
        if self._pending is not None:
            print(f"{self.name}: {self._pending}", file=sys.stderr, flush=True)
            self._pending = None
