"""Telling by their content which columns hold the tags, the tokens and the ids."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from ...spans.tags import CHUNK_LABELS, DEFAULT_LABEL, OUTSIDE, is_tag, parse_tag

# Fewer rows than this can be all numbers, or one word again and again, by chance.
MIN_EVIDENCE = 10

_NUMBER = re.compile(r"(?:(?:sentence|sent|s)[\W_]*)?[\d.,]*", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_FILE_NAME = re.compile(r".+\.(txt|text|xml|ann|json|html?|pdf|docx?|rtf|[ct]sv)", re.IGNORECASE)
_PHRASE_TYPE = re.compile("|".join(sorted(CHUNK_LABELS)))
_PART_OF_SPEECH = re.compile(
    r"NNP?S?|VB[DGNPZ]?|JJ[RS]?|RB[RS]?|W?DT|IN|CC|CD|TO|MD|PRP\$?|HYPH|SYM|[^\w\s]+"
    r"|NOUN|PROPN|VERB|AUX|ADJ|ADV|ADP|DET|NUM|PRON|PART|[CS]CONJ|PUNCT"
)


@dataclass
class Column:
    """The first cells of a column, in the blocks that blank rows divide them into."""

    index: int
    blocks: list[list[str]]

    @cached_property
    def cells(self) -> list[str]:
        return [cell for block in self.blocks for cell in block]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell not in ("", "-")]

    @cached_property
    def labels(self) -> list[str]:
        """Each row's label, which is empty outside entities."""
        return [(parse_tag(cell) or OUTSIDE).label for cell in self.cells]

    @cached_property
    def repeats(self) -> list[bool]:
        """For each cell with one above it in its block, whether it goes on with that value."""
        return [cell in ("", above) for block in self.blocks for above, cell in pairwise(block)]

    @property
    def has_tags(self) -> bool:
        tags = list(filter(is_tag, self.filled))
        # Lone letters other than O are as likely to be words or features.
        return 2 * len(tags) >= len(self.filled) and any(
            len(t) > 1 or t in ("O", "o", "B") for t in tags
        )

    @property
    def has_chunks(self) -> bool:
        """Whether the tags mark phrases, such as B-NP, and not entities."""
        return _share(_PHRASE_TYPE, list(filter(None, self.labels))) > 0.8

    @property
    def has_runs(self) -> bool:
        """Whether a value usually lasts for several rows, as an id does and a word does not."""
        return 2 * sum(self.repeats) >= len(self.repeats) > 0

    @property
    def has_numbers(self) -> bool:
        return all(map(_NUMBER.fullmatch, self.cells))

    @property
    def has_file_names(self) -> bool:
        return _share(_FILE_NAME, self.filled) == 1

    @property
    def has_ids(self) -> bool:
        """Whether values last for several rows, and are numbered or never come back."""
        values = [value for value, _ in groupby(self.filled)]
        return self.has_runs and (
            self.has_file_names
            or all(map(_DIGIT.search, values))
            or (1 < len(values) == len(set(values)) and 3 * len(values) <= len(self.cells))
        )

    @property
    def instead_of_words(self) -> str | None:
        """What the column plainly holds, if that is not words."""
        if self.has_file_names:
            return "file names"
        if self.has_tags and any(label not in ("", DEFAULT_LABEL) for label in self.labels):
            return "tags" if all(map(is_tag, self.filled)) else None
        if len(self.cells) < MIN_EVIDENCE:
            return None
        distinct = set(self.filled)
        if distinct == {"O"}:
            return "tags"
        if all(map(_DIGIT.search, distinct)):
            return "numbers or ids"
        if len(distinct) > 1 and sum(self.repeats) > 0.8 * len(self.repeats) > MIN_EVIDENCE:
            return "ids"
        names = [cell for cell in self.filled if cell[0].isalpha()]
        return "parts of speech" if _share(_PART_OF_SPEECH, names) > 0.8 else None


def entity_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns that could equally be the entities' tags. More than one needs a choice."""
    found = [column for column in columns if column.has_tags]
    found = [column for column in found if not column.has_chunks] or found
    # Tags that divide words or give their parts of speech leave nothing outside.
    found = [column for column in found if not all(column.labels)] or found
    found = [column for column in found if any(column.labels)] or found[-1:]
    found = list({tuple(column.labels): column for column in found}.values())
    return found[:1] + [column for column in found[1:] if not is_nested(column, found[0])]


def word_column(columns: Sequence[Column]) -> Column:
    """The first column that could hold the tokens."""
    found = [column for column in columns if any(column.cells)] or list(columns)
    found = [column for column in found if not column.instead_of_words] or found
    found = [column for column in found if not column.has_numbers] or found[-1:]
    return next((column for column in found if not column.has_runs), found[0])


def is_nested(inner: Column, outer: Column) -> bool:
    """Whether a column only marks some of the tokens of another's entities."""
    pairs = [(bool(a), bool(b)) for a, b in zip(inner.labels, outer.labels, strict=True)]
    return (True, False) not in pairs and pairs.count((False, True)) >= pairs.count((True, True))


def _share(pattern: re.Pattern[str], cells: Sequence[str]) -> float:
    return sum(1 for cell in cells if pattern.fullmatch(cell)) / max(1, len(cells))
