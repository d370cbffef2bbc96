"""Working out a file's header and columns from its first lines."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, dropwhile, groupby, islice

from ....support.errors import excerpt
from ...rows import names
from ...rows.cells import MAX_TITLE_ROWS
from ...rows.names import columns_among, first_column
from ...spans.tags import DEFAULT_LABEL, PLAIN_LABEL, is_tag, is_unspaced, parse_tag
from .columns import Column, entity_columns, is_nested, word_column
from .dialects import PLACEHOLDERS, Dialect, Row, cell_at, find_dialect, is_blank

DOCSTART = "-DOCSTART-"
DOCUMENT_MARKS = (DOCSTART, "###MEDLINE:", "# newdoc")
DOCUMENT_NUMBER = re.compile(r"#(\d+)\s*")
SAMPLE_LINES = 500


@dataclass
class Layout:
    """Where things are in a file. Columns are counted from 0.

    other_tags: Further columns of entity tags, which are not read.
    inner_tags: Those among them that mark entities nested in the others, and are read.
    preamble: The number of rows above the data, be they titles, a header or blank.
    plain_labels: The tags are labels without B- or I-.
    numbered: A line such as "#12" opens each document.
    tasks: Blank rows divide documents, as in Label Studio's export.
    unspaced: The text is in a script that is written without spaces.
    convincing: Enough rows fit for the file to be taken for this format.
    doubt: Why the file cannot be read until the columns are named.
    """

    dialect: Dialect
    width: int
    tag: int
    word: int = 0
    sentence: int | None = None
    document: int | None = None
    other_tags: list[int] = field(default_factory=list)
    inner_tags: list[int] = field(default_factory=list)
    header: Row | None = None
    preamble: int = 0
    plain_labels: bool = False
    numbered: bool = False
    tasks: bool = False
    unspaced: bool = False
    convincing: bool = False
    doubt: str | None = None


def find_layout(
    lines: Sequence[str], columns: Sequence[int] | None, fields: Mapping[str, str]
) -> Layout:
    """Return the likeliest layout, even a poor one, so that reading can name a line that fails."""
    dialect, rows = find_dialect(lines[:SAMPLE_LINES])
    content = [row for row in rows if _is_content(row)]
    widths = Counter(len(row) for row in content if len(row) > 1 and any(map(is_tag, row)))
    widths = widths or Counter(map(len, content))
    width = max(2, max(widths, key=widths.__getitem__, default=0))
    if dialect.separator == " " and widths.keys() - {width}:
        # Labels with spaces make entities' rows the wider ones.
        outside = Counter(len(row) for row in content if len(row) > 1 and row[-1] == "O")
        width = min(width, max(outside, key=outside.__getitem__, default=width))
    candidates = entity_columns(_columns(content, width))
    layout = Layout(dialect, width, tag=candidates[-1].index if candidates else width - 1)
    _find_header(layout, rows, fields)
    if columns:
        layout.tag = columns[1] - 1
    labels = _plain_labels(content, layout)
    layout.plain_labels = bool(labels)
    if layout.header is None:
        layout.preamble = _count_title_rows(layout, rows, labels)
    below = rows[layout.preamble :]
    body = list(filter(_is_content, below))
    fitting = [row for row in body if _fits(row, layout)]
    sample = [row for row in below if is_blank(row) or (_is_content(row) and _fits(row, layout))]
    _choose_columns(layout, _columns(sample, layout.width), columns, fields)
    layout.width = max(layout.width, layout.word + 1, layout.tag + 1)
    layout.numbered = any(len(row) == 1 and DOCUMENT_NUMBER.fullmatch(row[0]) for row in rows)
    layout.tasks = [DOCSTART, "-X-", "O"] in rows and any(row[1:3] == PLACEHOLDERS for row in body)
    layout.unspaced = is_unspaced([cell_at(row, layout.word) for row in fitting])
    # A line of prose is a wide row that may well hold one word like "B-cell".
    enough = max(len(body), layout.width - 1) / 2
    tagged = any(is_tag(row[layout.tag]) for row in fitting)
    layout.convincing = len(fitting) >= enough and (tagged or layout.header is not None)
    return layout


def _is_content(row: Row) -> bool:
    if is_blank(row) or any(cell.startswith(DOCUMENT_MARKS) for cell in row):
        return False
    return not row[0].startswith("#") or any(map(is_tag, row[1:]))


def _fits(row: Row, layout: Layout) -> bool:
    tag = cell_at(row, layout.tag, "?")
    is_label = layout.plain_labels and PLAIN_LABEL.fullmatch(tag)
    return len(row) > 1 and bool(parse_tag(tag) or is_label)


def _columns(rows: list[Row], width: int) -> list[Column]:
    blocks = [list(block) for blank, block in groupby(rows, is_blank) if not blank]
    # A row far wider than any table of tokens is prose, and only its first cells are judged.
    return [
        Column(index, [[cell_at(row, index) for row in block] for block in blocks])
        for index in range(min(width, SAMPLE_LINES))
    ]


def _find_header(layout: Layout, rows: list[Row], fields: Mapping[str, str]) -> None:
    filled = ((index, row) for index, row in enumerate(rows) if not is_blank(row))
    for index, row in islice(filled, MAX_TITLE_ROWS + 1):
        tag = cell_at(row, layout.tag)
        if is_tag(tag):
            return
        words = columns_among(row, names.WORD_COLUMN) or columns_among(row, ("text",))
        names_tags = columns_among(row, names.TAG_COLUMN)
        is_full, cannot_be_tag = len(row) == layout.width, not parse_tag(tag)
        names_ids = bool(columns_among(row, names.SENTENCE_COLUMN)) or _names_documents(row)
        is_header = (
            (words and words[0] != layout.tag and (names_tags or cannot_be_tag))
            or (len(words) == 1 and names_tags)
            or (is_full and layout.tag in names_tags and tag != DEFAULT_LABEL)
            or (is_full and names_ids and cannot_be_tag)
            or set(fields.values()) & {cell.strip() for cell in row}
        )
        if is_header and len(row) >= layout.width:
            layout.header, layout.width, layout.preamble = row, len(row), index + 1
            below = _columns(list(filter(_is_content, rows[index + 1 :])), layout.width)
            holding = [c for c in below if c.index in names_tags and any(map(is_tag, c.cells))]
            if holding and layout.tag not in names_tags:
                layout.tag = (entity_columns(holding) or holding)[-1].index
            return


def _names_documents(row: Row) -> bool:
    return len(row) > 2 and bool(
        columns_among(row, (*names.DOCUMENT_COLUMN, *names.LOOSE_DOCUMENT_COLUMN))
    )


def _plain_labels(rows: list[Row], layout: Layout) -> set[str]:
    """The labels of a tag column that has O but no B- or I-, as Stanford NER writes it."""
    cells = [cell_at(row, layout.tag) for row in rows if len(row) == layout.width]
    from_first_o = dropwhile(lambda cell: cell != "O", cells)
    no_labels = ("", "-", "O", "o", cell_at(layout.header or [], layout.tag))
    labels = [cell for cell in from_first_o if cell not in no_labels]
    is_plain = all(PLAIN_LABEL.fullmatch(label) and not is_tag(label) for label in labels)
    return set(labels) if is_plain and not any(is_tag(c) and c != "O" for c in cells) else set()


def _count_title_rows(layout: Layout, rows: list[Row], labels: set[str]) -> int:
    """The number of rows above the first token, unless they are too many to be titles."""
    filled = ((index, row) for index, row in enumerate(rows) if not is_blank(row))
    for index, row in islice(filled, MAX_TITLE_ROWS + 1):
        tag = cell_at(row, layout.tag)
        mistyped_tag = re.match(r"\w[-_]|\d+$", tag) and len(row) == layout.width
        untagged_word = tag in ("", "-") and not any(" " in cell.strip() for cell in row)
        tagged = is_tag(tag) or is_tag(row[-1]) or (labels and len(row) == layout.width)
        if tagged or mistyped_tag or untagged_word or not _is_content(row):
            return index
    return 0


def _choose_columns(
    layout: Layout, columns: list[Column], numbers: Sequence[int] | None, fields: Mapping[str, str]
) -> None:
    """Set each column's role: as the user says, else by the header, else by its cells."""
    header = [cell.strip() for cell in layout.header or []]
    given = {role: header.index(name) for role, name in fields.items() if name in header}
    if numbers:
        given["text"], given["label"] = (number - 1 for number in numbers)
    layout.tag = given.get("label", layout.tag)
    layout.sentence = first_column(header, names.SENTENCE_COLUMN)
    layout.document = given.get("id", _named_document(header, columns))
    taken = (layout.tag, layout.sentence, layout.document)
    free = [column for column in columns if column.index not in taken]
    words = [given["text"]] if "text" in given else columns_among(header, names.WORD_COLUMN)
    # A column called "text" can also repeat the whole sentence on each row.
    titled = columns_among(header, ("text",))
    texts = [column.index for column in free if column.index in titled and not column.has_runs]
    if words or texts:
        layout.word = (words or texts)[0]
    elif not free:
        layout.doubt = "there is no token column, only ids and tags. Export the tokens too."
    else:
        word = word_column(free)
        layout.word = word.index
        if word.instead_of_words:
            layout.doubt = (
                f"there is no token column: column {word.index + 1} holds {word.instead_of_words}, "
                f"such as {excerpt(word.cells[0])}. Export the tokens too or, if those are the "
                f"tokens, pass columns=({word.index + 1}, {layout.tag + 1})."
            )
    if layout.sentence == layout.word:
        layout.sentence = None
    if layout.document == layout.word:
        layout.document = None
    free = [column for column in free if column.index != layout.word]
    _guess_ids(layout, [c for c in free if c.index < layout.word and not c.has_tags and c.has_ids])
    if "label" not in given:
        _weigh_tag_columns(layout, [c for c in columns if c.index != layout.word], header)
    for role in ("text", "label", "id"):
        if role in fields and fields[role] not in header:
            layout.doubt = (
                f"no column is headed {fields[role]!r}. Correct fields=, or give the "
                "columns' numbers as columns=(token, tag)."
            )


def _named_document(header: Row, columns: list[Column]) -> int | None:
    """The column that is called a document's, or else one of a like name whose cells repeat."""
    if (certain := first_column(header, names.DOCUMENT_COLUMN)) is not None:
        return certain
    for index in columns_among(header, names.LOOSE_DOCUMENT_COLUMN):
        if index < len(columns) and any((column := columns[index]).cells[:1]):
            is_short = len(column.cells) < SAMPLE_LINES / 10
            if column.has_runs or (is_short and any(column.repeats)):
                return index
    return None


def _guess_ids(layout: Layout, ids: list[Column]) -> None:
    """Find the documents and sentences among columns of ids that no header explains."""
    ids = [column for column in ids if column.filled]
    if layout.sentence is None and ids and ids[-1].has_numbers:
        last = ids.pop()
        # Beside a document's id, a number that outlasts blank rows counts something larger.
        if len(last.blocks) == 1 or len(set(last.filled)) >= len(last.blocks) or not ids:
            layout.sentence = last.index
    if layout.document is None and ids:
        layout.document = ids[0].index


def _weigh_tag_columns(layout: Layout, columns: list[Column], header: Row) -> None:
    """Record the other columns of entity tags, and doubt the choice if one is as likely."""
    others = [c for c in columns if c.index != layout.tag and c.has_tags and not c.has_chunks]
    chosen = next((column for column in columns if column.index == layout.tag), None)
    labels = chosen and chosen.labels
    layout.other_tags = [
        c.index for c in others if not all(c.labels) and (c.labels != labels or not any(c.labels))
    ]
    later = [c for c in others if c.index > layout.tag and c.index in layout.other_tags]
    layout.inner_tags = [c.index for c in later if chosen and is_nested(c, chosen)]
    titled = columns_among(header, names.TAG_COLUMN)
    rivals = entity_columns([c for c in columns if c.index in titled]) or entity_columns(columns)
    if len(rivals) > 1:
        readings = (
            f"columns=({layout.word + 1}, {column.index + 1}) for tags such as "
            + excerpt(next(compress(column.cells, column.labels)))
            for column in rivals
        )
        layout.doubt = f"several columns hold entity tags. Pass {', or '.join(readings)}."
