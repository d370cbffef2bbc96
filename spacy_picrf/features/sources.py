"""The settings of the attributes that users name and configure, such as a lexicon.

They are plain data. `attributes/` builds each attribute from its settings in the first training,
and stores it in the model. The second half of this file is about a vocabulary's file.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Protocol

from ..support.settings import codec_name, require, require_one_of
from .names import FACETS, LEADING, OF_WORDS

MAX_CLUSTERS = 4096
LONGEST_TERM = 1000  # characters; it bounds the work of matching at each token

# The usual templates of vocabularies, in which @ stands for the attribute's name and a colon.
_FOR_TOKENS = (
    *(f"@{facet}[0]" for facet in (*LEADING, *OF_WORDS, "long_form")),
    *(f"@{facet}[{offset}]" for facet in ("match", "guess") for offset in (-1, 1)),
    *("@match[0]", "@head[1]", "@pair[0]", "@pair[1]"),
    *(
        f"@{facet}[0]+{other}[0]"
        for facet in ("match", "guess")
        for other in ("brief", "usual_label")
    ),
    "@guess[0]+@match[1]",
)
_FOR_SPANS = (
    *("@span[all]", "@span[all]+size[all]", "@span[all]+brief[last]"),
    *("@span[all]+usual_label[last]", "@span[all]+@head[last]", "@match[first]+@match[last]"),
    *(f"@{facet}[{place}]" for facet in LEADING for place in ("first", "last")),
    *(f"@{facet}[last]" for facet in (*OF_WORDS, "long_form")),
    *(f"@{facet}[inside]" for facet in ("match", "word", "spelling", "family")),
    *(f"@{facet}[{place}]" for facet in ("match", "guess") for place in ("first-1", "last+1")),
    *("@guess[all]", "@guess[first]", "@head[last+1]", "@pair[first]", "@pair[last+1]"),
)


class AttributeSource:
    """The settings of a stored attribute. Each subclass has a row in `SOURCE_ATTRIBUTES`."""

    kind: ClassVar[str]  # what a model file calls it
    # If it has several values at a position, templates read each as `name:facet`.
    facets: ClassVar[tuple[str, ...]] = ()
    # `registry` hands this in, since the model does not import the toolkit that has the readers.
    readers: ClassVar[Callable[[], "FileReaders"]]

    @staticmethod
    def of_kind(kind: str) -> type["AttributeSource"]:
        return {each.kind: each for each in AttributeSource.__subclasses__()}[kind]

    @classmethod
    def stand_in(cls) -> "AttributeSource":
        """For a stored model whose config does not describe this attribute."""
        return cls()

    def usual_templates(self, name: str, for_spans: bool) -> list[str]:
        """The templates that read the attribute called `name`, if the user wrote none."""
        places = ("all", "inside", "last") if for_spans else ("-1", "0", "1")
        return [f"{name}[{place}]" for place in places]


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
    files: tuple["VocabularyFile", ...] = ()

    def usual_templates(self, name: str, for_spans: bool) -> list[str]:
        return [
            each.replace("@", f"{name}:") for each in (_FOR_SPANS if for_spans else _FOR_TOKENS)
        ]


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


Term = tuple[str, str]  # the text, and its class or ""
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


def lexicons(
    paths: list[str],
    *,
    term: str | None = None,
    category: str | None = None,
    language: str | None = None,
    encoding: str | None = None,
) -> list[VocabularyFile]:
    """Vocabularies for a component's `lexicons`. An option after a path overrules these."""
    common: dict[str, Any] = dict(zip(_OPTIONS, (term, category, language, encoding), strict=True))
    return [
        replace(file, **{key: common[key] for key in common if getattr(file, key) is None})
        for file in vocabulary_files(paths, None)
    ]


def vocabulary_files(setting: Any, lang: str | None) -> tuple[VocabularyFile, ...]:
    """The files that the setting names, each once. RRF is read in `lang` unless it says another."""
    if setting is None:
        return ()
    files: list[VocabularyFile] = []
    for item in setting if isinstance(setting, list | tuple) else [setting]:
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
