"""Finding, in another table, the texts that a table of entities names."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ....support.errors import CorpusError
from ....support.files import InputIsOutputError
from ...rows.cells import cell_text, without_faults
from ...rows.names import ID_COLUMN, columns_among
from ...rows.table import SAMPLE_ROWS, Table
from ...sources.source import Source, unpacked_name
from ...spans.draft import Mention
from ...summary import Summary
from .entity_columns import bears_out, find_entity_columns

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".jsonl", ".json")


class TextTable(NamedTuple):
    """Each id's text, which may come in two parts: a title and an abstract."""

    path: Path
    parts: dict[str, list[str]]


def find_text_table(
    source: Source, given: Path | None, mentions: Mapping[str, list[Mention]]
) -> TextTable | None:
    """The texts of these documents, from the given table or else from one beside the file."""
    if given is not None and given.is_file():
        return _read(Source(given, source.declared_encoding), mentions)
    found, output = [], None
    for path in sorted((given or source.path.parent).iterdir()):
        if path != source.path and path.is_file() and unpacked_name(path).suffix in _SUFFIXES:
            try:
                with suppress(CorpusError):  # Any file may lie there.
                    found.append(_read(Source(path, source.declared_encoding), mentions))
            except InputIsOutputError as error:  # It may be no more than the last run's output.
                output = error
    tables = [table for table in found if table]
    if output and not tables:
        raise output
    tables = [table for table in tables if mentions.keys() <= table.parts.keys()] or tables
    for other in tables[1:]:
        if any(other.parts.get(name) != tables[0].parts.get(name) for name in mentions):
            raise CorpusError(
                f"{source.path}: two tables could hold its texts. "
                f"Pass texts={str(tables[0].path)!r} or texts={str(other.path)!r}."
            )
    return tables[0] if tables else None


def _read(source: Source, mentions: Mapping[str, list[Mention]]) -> TextTable | None:
    """The columns are those that have the ids, and whose texts bear out most mentions."""
    table = Table.open(source)
    entities = find_entity_columns(table, {})
    if entities and entities.text is None:
        return None
    given = [row.cells for row in table.rows(Summary())]
    rows = [[str(cell) for cell in without_faults(row)] for row in given]
    columns = range(len(table.names))
    order = [*columns_among(table.names, ID_COLUMN), *columns]
    key = max(order, key=lambda c: len(mentions.keys() & {r[c].strip() for r in rows}), default=0)
    sample = list(islice((row for row in rows if row[key].strip() in mentions), SAMPLE_ROWS))
    if not sample:
        return None
    others = [column for column in columns if column != key]
    others.sort(key=lambda column: -sum(len(row[column]) for row in sample))
    readings = [[column] for column in others]
    readings += [[column - 1, column] for column in others[:2] if column - 1 in others]
    checks = [(row, mention) for row in sample for mention in mentions[row[key].strip()]]

    def fit(reading: list[int]) -> int:
        return sum(
            any(
                bears_out(text, mention.fragments, mention.quote)
                for text in (" ".join(row[c] for c in reading), row[reading[-1]])
            )
            for row, mention in checks
        )

    best = max(readings, key=fit, default=None)
    if best is None or 2 * fit(best) < len(checks):
        return None
    parts: dict[str, list[str]] = {}
    for row, cells in zip(rows, given, strict=True):
        name = row[key].strip()
        text = [cell_text(cells[column]) if name in mentions else row[column] for column in best]
        if parts.setdefault(name, text) != text and name in mentions:
            raise CorpusError(f"{source.path}: two texts have the id {name!r}. Give each its own.")
    return TextTable(source.path, parts)
