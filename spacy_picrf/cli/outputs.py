"""Checks that an output, which replaces whatever is at its path, destroys nothing else."""

from collections.abc import Callable, Iterable
from pathlib import Path


def require_separate(output: Path, inputs: Iterable[Path | None]) -> None:
    for path in filter(None, inputs):
        if path.resolve().is_relative_to(output.resolve()):
            raise ValueError(f"Writing {output} would replace {path}. Choose another path.")


def require_file(output: Path) -> None:
    if output.exists() and not output.is_file():
        raise ValueError(f"{output} exists and is not a regular file. Choose another path.")


def require_folder(
    output: Path, kind: str, is_kind: Callable[[set[str]], bool] = lambda names: False
) -> None:
    """Allow a new or empty folder, or one whose file names show it to be an earlier output."""
    if not output.exists():
        return
    if output.is_dir():
        names = {path.name for path in output.iterdir()}
        if not names or is_kind(names):
            return
    raise ValueError(f"{output} exists and is not {kind}. Choose another path.")
