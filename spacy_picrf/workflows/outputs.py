"""The guard that every command passes before it writes, so that no output harms another file."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import combinations
from pathlib import Path

import srsly

from ..support.files import require_unreserved, reserve

_IN_EVERY_PIPELINE = {"config.cfg", "meta.json", "vocab"}

Paths = Iterable[Path | None]


def guard_files(outputs: Paths, inputs: Paths) -> None:
    """Refuse output files that would replace an input or one another, or be read with an input.

    A reader may also find files that no argument names, such as the text beside an annotation.
    So the outputs, standard output among them, are reserved, and no reader will open them.
    """
    files, inputs = list(filter(None, outputs)), list(inputs)
    for first, second in combinations(files, 2):
        if _is_within(first, second):
            raise ValueError(f"Two outputs are both {first}. Give each its own file.")
    for file in files:
        if file.exists() and not file.is_file():
            raise ValueError(f"{file} exists and is not a regular file. Choose another path.")
        _require_separate(file, inputs)
        _require_outside(file, inputs)
        reserve(file, str(file))
    if (descriptor := _descriptor(sys.stdout)) is not None:
        reserve(descriptor, "standard output")
    for path in filter(None, inputs):
        require_unreserved(path, str(path))
    if Path("-") in inputs and (descriptor := _descriptor(sys.stdin)) is not None:
        require_unreserved(descriptor, "standard input")


def guard_folder(output: Path, inputs: Paths, kind: str, own: Iterable[str] = ()) -> None:
    """Refuse an output folder that would harm an input, or that holds any but its `own` files."""
    inputs = list(inputs)
    _require_kind(output, kind, set(own).issuperset)
    _require_separate(output, inputs)
    _require_outside(output, inputs)
    guard_files(map(output.joinpath, own), ())


def guard_pipeline(output: Path, inputs: Paths) -> None:
    """Refuse a folder that holds an input, or anything but an earlier pipeline's own files.

    It may lie in the data's folder, since readers pass over pipelines.
    """
    _require_separate(output, inputs)
    _require_kind(output, "a pipeline", _IN_EVERY_PIPELINE.issubset)
    if output.exists() and (others := set(output.iterdir()) - set(pipeline_files(output))):
        raise ValueError(
            f"Writing {output} would delete {', '.join(sorted(each.name for each in others))}, "
            "which the pipeline there did not write. Move them, or choose another path."
        )


def pipeline_files(folder: Path) -> list[Path]:
    """The files and folders that a pipeline saved here has written."""
    names = {*_IN_EVERY_PIPELINE, "tokenizer"}
    with suppress(ValueError, OSError, AttributeError, TypeError):  # Loading reports the damage.
        names.update(map(str, srsly.read_json(folder / "meta.json").get("components", ())))
    return [folder / name for name in sorted(names)]


def _require_separate(output: Path, inputs: Paths) -> None:
    for path in filter(None, inputs):
        if _is_within(path, output):
            raise ValueError(
                f"Writing {output} would replace {path}, which is an input. Choose another path."
            )


def _require_outside(output: Path, inputs: Paths) -> None:
    for path in filter(None, inputs):
        if _is_within(output, path):
            raise ValueError(
                f"{output} is inside {path}, and would be read with it. Choose another path."
            )


def _require_kind(output: Path, kind: str, is_kind: Callable[[set[str]], bool]) -> None:
    """Allow a new or empty folder, or one whose file names show it to be an earlier output."""
    if output.exists():
        names = {path.name for path in output.iterdir()} if output.is_dir() else None
        if names is None or (names and not is_kind(names)):
            raise ValueError(f"{output} exists and is not {kind}. Choose another path.")


def _is_within(path: Path, outer: Path) -> bool:
    """Whether `path` is `outer` or lies in it, also where names differ by a link or by case."""
    path = path.resolve()
    if path.is_relative_to(outer.resolve()):
        return True
    return outer.exists() and any(
        each.exists() and each.samefile(outer) for each in (path, *path.parents)
    )


def _descriptor(stream: object) -> int | None:
    with suppress(AttributeError, OSError, ValueError):  # It is absent, closed or no real file.
        return stream.fileno()  # type: ignore[attr-defined]
    return None
