"""Finding the texts of annotation that only names them."""

import re
from collections import defaultdict
from functools import cached_property
from pathlib import Path

from ...support.errors import CorpusError, excerpt
from ..options import ReadState
from .source import Source, find_files, unpacked_name

_TEXT_SUFFIXES = (".txt", ".text", "")
# Without `texts`, the annotation's folder may be a home folder with a whole disk below it.
_LEVELS_BESIDE = 2


class TextStore:
    """The texts under the option `texts`, or else in the annotation's folder or just below it.

    A name is only compared with the files that are there, so it never leads outside the folder.
    """

    def __init__(self, source: Source, state: ReadState) -> None:
        self._source = source
        self._state = state

    @property
    def _root(self) -> Path:
        return self._state.use("texts") or self._source.path.parent

    def get(self, name: str, place: str) -> str:
        """The text of this name, with its own line endings. `place` is where it was named."""
        path = self.find_file(name)
        if path is None:
            raise CorpusError(
                f"{place}: the text {excerpt(name)} is not in {self._root}. "
                "Say where the texts are, such as texts='notes'."
            )
        return self.read(path)

    def read(self, path: Path) -> str:
        """The text of a file, which then no longer counts as a stray one in its folder."""
        self._state.text_files.add(str(path.resolve()))
        return Source(path, self._source.declared_encoding).read_exactly()

    def find_file(self, name: str) -> Path | None:
        """The file that a name stands for: 'a', 'a.txt' and 'upload/a.txt' all find a.txt."""
        *folders, last = re.split(r"[/\\]", name.strip())
        paths = self._files.get(last, [])
        if len(paths) > 1:
            paths = [path for path in paths if [path.parent.name] == folders[-1:]] or paths
            paths = [path for path in paths if path.parent == self._root] or paths
            paths = [path for path in paths if unpacked_name(path).suffix] or paths
        if len(paths) > 1:
            raise CorpusError(
                f"{self._source.path}: the text {excerpt(name)} could be {paths[0]} or "
                f"{paths[1]}. Name the right folder, such as texts={str(paths[0].parent)!r}."
            )
        return paths[0] if paths else None

    @cached_property
    def _files(self) -> dict[str, list[Path]]:
        files = defaultdict(list)
        levels = None if self._state.options.texts else _LEVELS_BESIDE
        for path in find_files(self._root, levels) if self._root.is_dir() else [self._root]:
            name = unpacked_name(path)
            if path != self._source.path:
                stems = [name.stem] if name.suffix in _TEXT_SUFFIXES else []
                for key in {path.name, name.name, *stems}:
                    files[key].append(path)
        return files
