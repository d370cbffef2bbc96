"""The layout with a row for each entity. Its texts are in a column, in files or in a table."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, islice
from os.path import commonprefix

from ....support.errors import CorpusError, excerpt
from ...options import ReadOptions, ReadState
from ...rows.cells import Cell, cell_text, parse_literal
from ...rows.fields import group_names
from ...rows.names import LINE_COLUMN, first_column
from ...rows.table import SAMPLE_ROWS, Table
from ...sources.limits import MAX_TOKENS, too_large
from ...sources.text_store import TextStore
from ...spans.counting import Ends, by_lines
from ...spans.draft import Draft, Mention
from ...spans.tags import DEFAULT_LABEL
from ...summary import Summary
from .entity_columns import EntityColumns, find_entity_columns
from .text_tables import find_text_table

_SPANS_JUDGED = 20  # in each of the first documents
_TEXTS_COMPARED = 8
_NEARLY = 0.9  # the share of two texts that is the same at their starts and ends


def by_offsets(table: Table, options: ReadOptions) -> Callable[[ReadState], Iterator[Draft]] | None:
    """Recognise columns of offsets."""
    columns = find_entity_columns(table, options.fields)
    return partial(_read, table, columns) if columns else None


def _read(table: Table, columns: EntityColumns, state: ReadState) -> Iterator[Draft]:
    """Yield each document that has a row. Its rows need not be together, so all are held."""
    path = table.source.path
    if len(columns.labels) > 1:
        choices = " or ".join(f"fields={{'label': {table.names[c]!r}}}" for c in columns.labels)
        raise CorpusError(f"{path}: several columns could hold the label. Pass {choices}.")
    if not columns.labels:
        state.summary.note(f"tables without labels read as {DEFAULT_LABEL}", str(path))
    group = table.find(state.group) if state.group in table.names else None
    if columns.text is not None and state.use("texts") is None:
        drafts = _with_own_texts(table, columns, group, state.summary)
    elif columns.ids:
        drafts = _with_named_texts(table, columns, group, state)
    else:
        raise CorpusError(
            f"{path}: this appears to have a row for each entity, but no column has the texts or "
            "their ids. Name one, such as fields={'text': 'note'} or fields={'id': 'file'}."
        )
    return _with_exclusive_ends(drafts, str(path), state.summary)


def _with_exclusive_ends(drafts: Iterator[Draft], place: str, summary: Summary) -> Iterator[Draft]:
    """Yield the drafts with their ends corrected, if the first ones show that they need it."""
    first, error = [], None
    try:
        for draft in islice(drafts, SAMPLE_ROWS):
            first.append(draft)
    except CorpusError as caught:  # A table that fails before any document may be a stray file.
        error = caught
    ends = Ends(replace(draft, mentions=draft.mentions[:_SPANS_JUDGED]) for draft in first)
    if ends.shift:
        summary.note(f"tables whose {ends.shift.description}", place)
    yield from map(ends.apply, chain(first, drafts))
    if error:
        raise error


def _with_own_texts(
    table: Table, columns: EntityColumns, group: int | None, summary: Summary
) -> Iterator[Draft]:
    ids = (column for column in columns.ids if _names_texts(table, columns, column))
    key = next(ids, None)
    drafts: dict[tuple[str, str], Draft] = {}
    by_name: dict[str, list[tuple[str, int]]] = defaultdict(list)
    name = text = ""
    for line, cells in table.rows(summary):
        above = name
        name = table.text(cells, key).strip() or name
        text = table.text(cells, columns.text) or (text if name == above else "")
        if not text:
            raise table.source.error(line, "the row has no text. Fill it in, or remove the row.")
        if (name, text) not in drafts:
            drafts[name, text] = Draft(text, [], name or None)
            _check_distinct(text, by_name[name], table.source.place(line), bool(name), summary)
            by_name[name].append((text, line))
        draft = drafts[name, text]
        _add(draft.mentions, table, columns, line, cells)
        draft.groups = _joined(draft.groups, table.text(cells, group))
    yield from drafts.values()


def _check_distinct(
    text: str, earlier: list[tuple[str, int]], place: str, is_named: bool, summary: Summary
) -> None:
    """Report a text that nearly repeats one of the same id, since each gets only its own rows.

    Texts that differ widely are the sentences or sections of one document.
    """
    for other, line in earlier[-_TEXTS_COMPARED:]:
        same = len(commonprefix([text, other]))
        alike = same + len(commonprefix([text[same:][::-1], other[same:][::-1]]))
        is_near = is_named and alike >= _NEARLY * max(len(text), len(other))
        if is_near or _letters(text) == _letters(other):
            hint = (
                f"Line {line} has {excerpt(other[same : same + 10])} there. If they are one text, "
                "make them the same, or each lacks the other's entities."
            )
            kind = "nearly equal texts read as separate documents"
            summary.note(kind, place, text[same : same + 10], hint)
            return


@lru_cache(maxsize=4 * _TEXTS_COMPARED)
def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold()


def _names_texts(table: Table, columns: EntityColumns, column: int) -> bool:
    """Whether a column of ids names the texts. One that differs on every row numbers entities."""
    texts = [table.text(row, columns.text) for row in table.sample]
    pairs = set(zip(table.column(column), texts, strict=True))
    return len(pairs) < len(texts) or len(set(texts)) == len(texts)


def _with_named_texts(
    table: Table, columns: EntityColumns, group: int | None, state: ReadState
) -> Iterator[Draft]:
    source = table.source
    store = TextStore(source, state)
    in_files = (
        column
        for column in columns.ids
        if any(store.find_file(table.text(row, column)) for row in table.sample)
    )
    file_key = next(in_files, None)
    key = columns.ids[0] if file_key is None else file_key
    mentions: dict[str, list[Mention]] = defaultdict(list)
    places: dict[str, str] = {}
    groups: dict[str, tuple[str, ...]] = defaultdict(tuple)
    in_abstract: set[str] = set()
    line_column = first_column(table.names, LINE_COLUMN)
    text_lines: dict[str, str] = {}
    for line, cells in table.rows(state.summary):
        name = table.text(cells, key).strip()
        places.setdefault(name, source.place(line))
        _add(mentions[name], table, columns, line, cells)
        groups[name] = _joined(groups[name], table.text(cells, group))
        text_lines[source.place(line)] = table.text(cells, line_column).strip()
        if table.text(cells, columns.part) == "A":
            in_abstract.add(source.place(line))
    texts = find_text_table(source, state.options.texts, mentions) if file_key is None else None
    if texts is None:
        drafts = (
            Draft(store.get(name, places[name]), own, name, groups=groups[name])
            for name, own in mentions.items()
        )
        yield from (
            drafts if line_column is None else by_lines(list(drafts), text_lines, state.summary)
        )
        return
    state.text_files.add(str(texts.path.resolve()))
    for name, own in mentions.items():
        if name not in texts.parts:
            raise CorpusError(
                f"{places[name]}: the text {excerpt(name)} is not in {texts.path}. "
                "Add it there, or remove its rows."
            )
        parts = texts.parts[name]
        shift = sum(len(part) + 1 for part in parts[:-1])
        own = [each.shifted(shift) if each.place in in_abstract else each for each in own]
        yield Draft(" ".join(parts), own, name, groups=groups[name])
    for name in texts.parts:
        if name not in mentions:
            state.summary.note("texts without a row skipped", str(texts.path), name)


def _joined(groups: tuple[str, ...], cell: str) -> tuple[str, ...]:
    """These groups and those that a cell names, each once."""
    return tuple(dict.fromkeys([*groups, *group_names(cell)]))


def _add(
    mentions: list[Mention], table: Table, columns: EntityColumns, line: int, cells: list[Cell]
) -> None:
    """Add a row's mentions. One with no offsets and no quote stands for a text without any."""
    place = table.source.place(line)
    offsets = [cell_text(cells[column]).strip() for column in columns.offsets]
    quote = table.text(cells, columns.quote)
    if not any(offsets) and not quote.strip():
        return
    ranges = columns.ranges(cells)
    if ranges is None:
        raise CorpusError(
            f"{place}: {excerpt(' '.join(offsets))} is not a start and an end. "
            "Write both as whole numbers, or remove the row."
        )
    label = table.text(cells, columns.labels[0]) if columns.labels else DEFAULT_LABEL
    annotator = table.text(cells, columns.annotator).strip()
    for each in parse_literal(label) or [label]:
        mentions.append(Mention(ranges, str(each).strip(), place, quote, annotator))
    if len(mentions) > MAX_TOKENS:
        raise too_large(place, MAX_TOKENS, "entities")
