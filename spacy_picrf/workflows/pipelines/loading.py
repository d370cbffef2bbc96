"""Loading a user's pipeline, code and corpus, with errors that say what to do."""

from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path

import spacy
from spacy.language import Language

from ...corpus import Reading
from ...corpus.sources.projects import is_pipeline_folder
from ...records import Record
from ...support.progress import progress
from ..outputs import pipeline_files


def import_code(path: Path | None) -> None:
    """Run the user's Python file, if one is given, so that its functions are registered."""
    if path is None:
        return
    if not (path.is_file() and path.suffix == ".py"):
        raise ValueError(f"--code {path}: there is no such Python file. Check the path.")
    try:
        spacy.util.import_file("python_code", path)
    except Exception as error:
        raise ValueError(f"--code {path} raised {type(error).__name__}: {error}") from error


def is_installed_pipeline(name: str) -> bool:
    """Whether a name stands for an installed package rather than a folder.

    spaCy would take a folder named `build` or `click` for the package of that name.
    """
    if Path(name).is_dir():
        return name in spacy.util.get_installed_models()
    return spacy.util.is_package(name)


def files_of(name: str | None) -> list[Path]:
    """What `load_pipeline` reads for this name, which no output may replace."""
    if name is None:
        return []
    if is_installed_pipeline(name):
        return [spacy.util.get_package_path(name)] if find_spec(name) else []
    return pipeline_files(Path(name))


def require_pipeline_first(model: str, inputs: Iterable[Path]) -> None:
    """Refuse a command whose pipeline stands where its data belongs."""
    for path in filter(is_pipeline_folder, inputs):
        if not is_pipeline_folder(Path(model)):
            raise ValueError(f"The arguments are swapped. Give the pipeline first: {path} {model}")


def load_pipeline(name: str | Path) -> Language:
    """Load a pipeline from its folder, or an installed one by its name."""
    name = str(name)
    by_name = name.startswith("blank:") or is_installed_pipeline(name)
    if not (by_name or Path(name).is_dir()):
        raise ValueError(
            f"{name} is neither a pipeline folder nor an installed pipeline. Check the name, "
            "or install it. The pipeline is the first argument, before any data or text."
        )
    if not by_name and not (is_pipeline_folder(Path(name)) or (Path(name) / "vocab").exists()):
        raise ValueError(
            f"{name} is a folder, but holds no pipeline. The pipeline is the first argument, "
            "before any data or text."
        )
    if (best := Path(name) / "model-best").is_dir() and not (Path(name) / "meta.json").exists():
        raise ValueError(f"{name} is the output folder of `spacy train`. Give {best}.")
    try:
        return spacy.load(name if by_name else Path(name))
    except MemoryError:
        raise
    except Exception as error:  # Each component fails in its own way on a damaged file.
        raise ValueError(f"Cannot load the pipeline {name}: {error}") from error


def stream_records(reading: Reading) -> Iterator[Record]:
    """A corpus's documents, with a progress bar. Unlike Docs, they add no word to a vocabulary."""
    return progress(reading.records(), f"Reading {reading.path.name}")
