"""Output that appears whole or not at all."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name beside `path` to write a file or folder to. On success it becomes `path`."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft, previous = (
        path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.{state}") for state in ("new", "old")
    )
    try:
        yield draft
        if draft.is_dir() and path.is_dir():
            # No system replaces a folder in one step, so the old one is kept until it is done.
            path.rename(previous)
            try:
                draft.rename(path)
            except BaseException:
                previous.rename(path)
                raise
            shutil.rmtree(previous, ignore_errors=True)
        else:
            draft.replace(path)
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        else:
            draft.unlink(missing_ok=True)
