"""Settings of the attributes whose data is read once, in training, and stored in the model."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Protocol

from ..support.settings import codec_name, require, require_one_of
from .names import FACETS

MAX_CLUSTERS = 4096


Term = tuple[str, str]  # the text, and its class or ""

LONGEST_TERM = 1000

_OPTIONS = ("term", "category", "language", "encoding")

_OPTION = re.compile(r",\s*([a-z]+)=")

_DOLLAR = "<dollar>"  # A config takes $ for a variable, and has no escape that lasts.


@dataclass(frozen=True)
class VocabularyFile:
    """Where a vocabulary is, and how to read it.

    `term` and `category` name a table's columns, by header or by number from 1. An empty
    `category` means no classes. `language` chooses among the rows of an RRF file.
    """

    path: str | Path
    encoding: str | None = None
    term: str | None = None
    category: str | None = None
    language: str | None = None

    def __post_init__(self) -> None:
        require(str(self.path) != "", "lexicons", self.path, "the path of a vocabulary")
        known = self.encoding is None or codec_name(self.encoding) is not None
        require(known, "encoding", self.encoding, "an encoding such as 'cp1252'")

    @classmethod
    def parse(cls, text: str | Path) -> "VocabularyFile":
        """From a path with any options after it, as in `drugs.csv,term=Brand,category=Kind`."""
        path, *rest = _OPTION.split(str(text).replace(_DOLLAR, "$"))
        options = dict(zip(rest[::2], rest[1::2], strict=True))
        for name in options:
            require_one_of(f"after {path}", name, _OPTIONS)
        return cls(path, **options)

    def written(self, usual_language: str | None = None) -> str:
        """The text that `parse` reads, without a language that goes without saying."""
        options = {name: getattr(self, name) for name in _OPTIONS}
        if self.language == usual_language:
            del options["language"]
        given = (f",{name}={value}" for name, value in options.items() if value is not None)
        return f"{self.path}{''.join(given)}".replace("$", _DOLLAR)


class TermReading(Protocol):
    """The terms of one vocabulary, which is read as they are asked for."""

    def __iter__(self) -> Iterator[Term]: ...

    def describe(self) -> str:
        """One line on what was read."""


class FileReaders(Protocol):
    """How training reads the files that the settings name. Tagging reads none."""

    def read_terms(self, file: VocabularyFile) -> TermReading: ...

    def read_term_lists(self, path: str | Path, encoding: str | None) -> Iterator[str]: ...

    def read_lines(self, path: str | Path, encoding: str | None) -> Iterator[str]: ...


class AttributeSource:
    """The settings of an attribute that is built from a file or a list."""

    kind: ClassVar[str]
    # If it has several values at a position, templates read each as `name:facet`.
    facets: ClassVar[tuple[str, ...]] = ()
    # `registry` hands this in, since the model does not import the toolkit that has the readers.
    readers: ClassVar[Callable[[], FileReaders]]

    @classmethod
    def stand_in(cls) -> "AttributeSource":
        """For a stored model whose config does not describe this attribute."""
        return cls()


@dataclass(frozen=True, kw_only=True)
class Lexicon(AttributeSource):
    """Terms, from a file that has one on each line or from a list."""

    kind: ClassVar[str] = "lexicon"
    path: str | Path | None = None
    encoding: str | None = None
    terms: list[str] | None = None

    def __post_init__(self) -> None:
        require(self.path is None or self.terms is None, "path", self.path, "null with `terms`")


@dataclass(frozen=True, kw_only=True)
class Clusters(AttributeSource):
    """Groups of like words: by the pipeline's vectors, the text at `path` or the training text."""

    kind: ClassVar[str] = "clusters"
    path: str | Path | None = None
    encoding: str | None = None
    vectors: bool = False
    n_clusters: int = 256

    def __post_init__(self) -> None:
        require(self.path is None or not self.vectors, "path", self.path, "null with `vectors`")
        size = self.n_clusters
        require(2 <= size <= MAX_CLUSTERS, "n_clusters", size, f"from 2 to {MAX_CLUSTERS}")


@dataclass(frozen=True)
class Vocabularies(AttributeSource):
    """Files of terms with their classes, which are matched however a text spells them."""

    kind: ClassVar[str] = "vocabularies"
    facets: ClassVar[tuple[str, ...]] = FACETS
    files: tuple[VocabularyFile, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SpanEvidence(AttributeSource):
    """The spans that a component ahead has set: a span group, or with no key the entities."""

    kind: ClassVar[str] = "spans"
    spans_key: str | None
    labels: list[str] | None = None

    def __post_init__(self) -> None:
        require(self.labels != [], "labels", self.labels, "null, or the labels to read")

    @classmethod
    def stand_in(cls) -> "SpanEvidence":
        return cls(spans_key="")


SOURCES: dict[str, type[AttributeSource]] = {
    source.kind: source for source in (Lexicon, Clusters, Vocabularies, SpanEvidence)
}


def lexicons(
    paths: list[str],
    *,
    term: str | None = None,
    category: str | None = None,
    language: str | None = None,
    encoding: str | None = None,
) -> list[VocabularyFile]:
    """Vocabularies for a component's `lexicons`. An option after a path overrules these."""
    common: dict[str, Any] = {
        "term": term,
        "category": category,
        "language": language,
        "encoding": encoding,
    }
    return [
        replace(file, **{key: common[key] for key in common if getattr(file, key) is None})
        for file in vocabulary_files(paths, None)
    ]


def vocabulary_files(setting: Any, lang: str | None) -> tuple[VocabularyFile, ...]:
    """The files that the setting names, each once. RRF is read in `lang` unless it says another."""
    items: Any = (
        [] if setting is None else setting if isinstance(setting, list | tuple) else [setting]
    )
    files: list[VocabularyFile] = []
    for item in items:
        is_path = isinstance(item, str | Path)
        require(is_path or isinstance(item, VocabularyFile), "lexicons", setting, "a list of paths")
        file = VocabularyFile.parse(item) if is_path else item
        files.append(replace(file, language=file.language or lang))
    return tuple(dict.fromkeys(files))


def names_of(files: Sequence[VocabularyFile]) -> list[str]:
    """What a model keeps of its vocabularies' settings. It has no folder, so files may move."""
    return [
        repr((str(file.path).replace("\\", "/").rpartition("/")[2], *astuple(file)[1:]))
        for file in files
    ]
