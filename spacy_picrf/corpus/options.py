"""The settings of one reading that a format may need."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from spacy.vocab import Vocab

from ..support.errors import CorpusError

FIELD_ROLES = ("text", "spans", "id", "start", "end", "label", "quote")


@dataclass
class ReadOptions:
    """What a format's `read` is told besides the file.

    columns: The columns of the token and of the tag, counted from 1.
    tag_names: The tags that the numbers 0, 1, 2 and so on stand for.
    fields: For some of FIELD_ROLES, the name of the JSON field or the column that has it.
    layer: The annotation layer to read, in a format that has several.
    texts: Where the texts are, for annotation that does not hold them.
    sheet: The sheet of a workbook.
    annotator: Whose version to take of a text that several annotated.
    group: The JSON field or the column whose values are a document's `groups`.
    vocab: Where a format that stores Docs loads them; None keeps them out of any pipeline.
    label_features: For each layer read so far, the feature that was found to hold its labels.
    layers_seen: The layers that the files have had so far, by their short names.
    layers_found: For each name in `layer`, whether some file has had it.
    """

    columns: Sequence[int] | None = None
    tag_names: Sequence[str] | None = None
    fields: Mapping[str, str] = field(default_factory=dict)
    layer: str | None = None
    texts: Path | None = None
    sheet: str | None = None
    annotator: str | None = None
    group: str | None = None
    vocab: Vocab | None = None
    label_features: dict[str, str] = field(default_factory=dict)
    layers_seen: dict[str, None] = field(default_factory=dict)
    layers_found: dict[str, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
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


class WatchedOptions(ReadOptions):
    """Options that know which of them were given but have not been consulted by any format."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.unused = {name for name, value in vars(self).items() if value not in (None, {})}

    def peek(self, name: str) -> Any:
        """An option's value, without counting it as used."""
        return vars(self)[name]

    def afresh(self) -> "WatchedOptions":
        """The same options for another pass, which leaves these and the vocabulary as they are."""
        own = {
            each.name: copy(self.peek(each.name)) for each in fields(self) if each.name != "vocab"
        }
        return WatchedOptions(**own)

    def __getattribute__(self, name: str) -> Any:
        super().__getattribute__("__dict__").get("unused", set()).discard(name)
        return super().__getattribute__(name)
