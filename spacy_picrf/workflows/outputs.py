"""Checks that an output, which replaces whatever is at its path, destroys nothing else."""

from collections.abc import Callable, Iterable
from pathlib import Path

import srsly


def require_separate(output: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the inputs, or a folder that holds one."""
    for path in filter(None, inputs):
        if path.resolve().is_relative_to(output.resolve()):
            raise ValueError(f"Writing {output} would replace {path}. Choose another path.")


def require_outside(output: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse what `require_separate` does, and an output that lies in an input folder."""
    for path in filter(None, inputs):
        require_separate(output, [path])
        if output.resolve().is_relative_to(path.resolve()):
            raise ValueError(
                f"{output} is inside {path}, and would be read with it. Choose another path."
            )


def require_file(output: Path) -> None:
    """Refuse an output path at which there is something other than a regular file."""
    if output.exists() and not output.is_file():
        raise ValueError(f"{output} exists and is not a regular file. Choose another path.")


def require_folder(
    output: Path, kind: str, is_kind: Callable[[set[str]], bool] = lambda names: False
) -> None:
    """Refuse an output folder that holds something else.

    Allow a new or empty folder, or one whose file names show it to be an earlier output.
    """
    if not output.exists():
        return
    if output.is_dir():
        names = {path.name for path in output.iterdir()}
        if not names or is_kind(names):
            return
    raise ValueError(f"{output} exists and is not {kind}. Choose another path.")


def require_pipeline_folder(output: Path) -> None:
    """Refuse a folder that holds anything but an earlier pipeline's own files."""
    own = {"config.cfg", "meta.json", "vocab"}
    require_folder(output, "a pipeline", own.issubset)
    if (output / "meta.json").is_file():
        own.update(["tokenizer"], srsly.read_json(output / "meta.json").get("components", ()))
        if others := sorted(path.name for path in output.iterdir() if path.name not in own):
            raise ValueError(
                f"Writing {output} would delete {', '.join(others)}, which the pipeline there did "
                "not write. Move them, or choose another path."
            )
