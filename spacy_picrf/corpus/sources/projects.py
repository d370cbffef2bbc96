"""The folders of annotation projects, whose paths say whose version of a document a file is.

INCEpTION has annotation/DOCUMENT/USER and curation/DOCUMENT/CURATION_USER, each perhaps zipped.
eHOST has saved/ and adjudication/.
"""

from pathlib import Path

from ..summary import Summary
from .source import unpacked_name

CURATED = "curated"  # in place of an annotator's name, for the version that was agreed on
_STAGES = ("annotation", "curation")
_WORKING_FOLDERS = ("source", "annotation_ser", "curation_ser", "log", "kb", "META-INF")
_MARKER = "exportedproject*.json"


def annotated_document(path: Path) -> str | None:
    """The document's name, for a file that INCEpTION named after its annotator."""
    folder = _document_folder(path)
    return folder.name if folder else None


def annotator_of(path: Path) -> str:
    """Whose file this is, by its place in a project. Empty if that does not say."""
    if folder := _document_folder(path):
        return CURATED if folder.parent.name == "curation" else unpacked_name(path).stem
    return CURATED if path.parent.name == "adjudication" else ""


def without_working_files(paths: list[Path], summary: Summary) -> list[Path]:
    """A folder's files, less a project's own, and those of any pipeline that was saved there."""
    projects = {path.parent for path in paths if path.match(_MARKER)}
    pipelines = {
        path.parent
        for path in paths
        if path.name == "meta.json" and is_pipeline_folder(path.parent)
    }
    for folder in sorted(pipelines):
        summary.note("pipeline folders skipped", str(folder))
    kept = []
    for path in paths:
        if path.stem == "INITIAL_CAS" or (projects and _is_working_file(path, projects)):
            summary.note("working files of a project skipped", str(path))
        elif not pipelines or pipelines.isdisjoint(path.parents):
            kept.append(path)
    return kept


def _document_folder(path: Path) -> Path | None:
    """A file's folder, if that is named after a document. annotation/alice/ is not."""
    folder = path.parent.parent if path.parent.suffix == ".zip" else path.parent
    if folder.parent.name not in _STAGES:
        return None
    project = folder.parent.parent
    is_document = (
        folder.suffix[1:].isalpha()
        or unpacked_name(path).stem == "CURATION_USER"
        or _has(project, _MARKER)
        or _has(project / "curation" / folder.name, "CURATION_USER.*")
    )
    return folder if is_document else None


def _has(folder: Path, pattern: str) -> bool:
    return folder.is_dir() and any(each.match(pattern) for each in folder.iterdir())


def _is_working_file(path: Path, projects: set[Path]) -> bool:
    if path.parent in projects and (path.match(_MARKER) or path.name == "event.log"):
        return True
    return any(each.name in _WORKING_FOLDERS and each.parent in projects for each in path.parents)


def is_pipeline_folder(path: Path) -> bool:
    """Whether spaCy saved a pipeline here, or `spacy train` its best one."""
    return any(
        (folder / "meta.json").is_file() and (folder / "config.cfg").is_file()
        for folder in (path, path / "model-best")
    )
