"""What a user asks of a reading, and what one pass over a corpus keeps track of."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spacy.vocab import Vocab

from ..support.errors import CorpusError
from ..support.settings import codec_name
from .labels import Labels
from .summary import Summary

FIELD_ROLES = ("text", "spans", "id", "start", "end", "label", "quote")

# The other options apply to every format.
_FOR_SOME_FORMATS = ("annotator", "columns", "fields", "layer", "sheet", "tag_names", "texts")


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read`, which describes them."""

    format: str | None = None
    encoding: str | None = None
    columns: Sequence[int] | None = None
    labels: Labels | None = None
    drop: Collection[str] | None = None
    tag_names: Sequence[str] | None = None
    fields: Mapping[str, str] = field(default_factory=dict)
    layer: str | None = None
    texts: Path | None = None
    sheet: str | None = None
    annotator: str | None = None

    @property
    def codec(self) -> str | None:
        """Python's own name for the encoding."""
        return None if self.encoding is None else codec_name(self.encoding)

    def __post_init__(self) -> None:
        if self.encoding is not None and self.codec is None:
            raise CorpusError(
                f"Unknown encoding {self.encoding!r}. Use a Python codec name, such as 'cp1252'."
            )
        if self.columns is not None and not (
            len(self.columns) == len(set(self.columns)) == 2
            and all(isinstance(column, int) and column > 0 for column in self.columns)
        ):
            raise CorpusError(
                f"columns={self.columns!r} must be the token's column and the tag's, "
                "counted from 1, such as columns=(1, 4)."
            )
        if not isinstance(self.fields, Mapping) or not all(
            role in FIELD_ROLES and isinstance(name, str) for role, name in self.fields.items()
        ):
            raise CorpusError(
                f"fields={self.fields!r} must give a name for some of {', '.join(FIELD_ROLES)}, "
                "such as fields={'text': 'note', 'spans': 'ner'}."
            )
        if self.texts is not None and not self.texts.exists():
            raise CorpusError(f"{self.texts}: there is no such file or folder. Check texts=.")
        if self.tag_names is not None and (
            isinstance(self.tag_names, str)
            or not isinstance(self.tag_names, Sequence)
            or not all(isinstance(name, str) for name in self.tag_names)
        ):
            raise CorpusError(
                f"tag_names={self.tag_names!r} must list the tags in order of their numbers, "
                "such as ['O', 'B-Drug', 'I-Drug']."
            )


@dataclass
class ReadState:
    """One pass over a corpus: its options, and what it has found so far.

    group: The JSON field or the column whose values are a document's `groups`.
    vocab: Where a format that stores Docs loads them; None keeps them out of any pipeline.
    used: The options that have had an effect.
    formats_seen: The names of the formats that the files have had.
    text_files: The absolute paths from which annotation has taken its texts.
    label_features: For each layer read so far, the feature that was found to hold its labels.
    layers_seen: The layers that the files have had, by their short names.
    layers_found: For each name in the option `layer`, whether some file has had it.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    summary: Summary = field(default_factory=Summary)
    group: str | None = None
    vocab: Vocab | None = None
    used: set[str] = field(default_factory=set)
    formats_seen: set[str] = field(default_factory=set)
    text_files: set[str] = field(default_factory=set)
    label_features: dict[str, str] = field(default_factory=dict)
    layers_seen: dict[str, None] = field(default_factory=dict)
    layers_found: dict[str, bool] = field(default_factory=dict)

    def use(self, option: str) -> Any:
        """An option's value, where it has an effect. The user is warned of one that had none."""
        self.used.add(option)
        return getattr(self.options, option)

    def unused_options(self) -> list[str]:
        """The options that were given, but have had no effect."""
        given = [
            name for name in _FOR_SOME_FORMATS if getattr(self.options, name) not in (None, {})
        ]
        if self.options.encoding is not None and self.formats_seen == {"spacy"}:
            given.append("encoding")
        return [name for name in given if name not in self.used]
