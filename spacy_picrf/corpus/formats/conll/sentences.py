"""From the rows of a file to sentences of words and tags."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice

from ....support.errors import CorpusError, excerpt
from ...sources.limits import MAX_TOKENS, too_large
from ...sources.source import Source
from ...spans.tags import DEFAULT_LABEL, OUTSIDE, PLAIN_LABEL, Tag, is_tag, parse_tag
from ...summary import Summary
from .dialects import Row, cell_at, is_blank, split_on_blanks
from .layout import DOCSTART, DOCUMENT_MARKS, DOCUMENT_NUMBER, Layout

BLOCK_LINES = 1000

# Spreadsheets quote these even in tab-separated files.
_QUOTED_WORD = re.compile(r'"((?:[^",]*(?:""|,))+[^",]*)"')
_DIGIT_GROUPS = re.compile(r"\d+,\d+")
_LABEL_WORD = re.compile(r"[^\d]+")
_DOCUMENT_ID = re.compile(r"(?:###MEDLINE:|# newdoc id =)\s*([^\t,;]*[^\s,;])")
_MAX_BARS = 2


@dataclass(eq=False)
class Document:
    """The document that a sentence is in. Compared by identity, as ids can repeat or be absent."""

    id: str | None = None


@dataclass
class Sentence:
    """A sentence's words, with the tag and the line number of each.

    `attached` has the indices of words that no space follows, where the file says so.
    `inner` has each word's tags in the columns of nested entities, if there are any.
    """

    document: Document
    words: list[str] = field(default_factory=list)
    tags: list[Tag] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    attached: list[int] = field(default_factory=list)
    inner: list[list[Tag]] = field(default_factory=list)

    def add(self, words: list[str], tags: list[Tag], lines: Iterable[int], source: Source) -> None:
        """Append words, unless that makes more than MAX_TOKENS."""
        self.words += words
        self.tags += tags
        self.lines += lines
        if len(self.words) > MAX_TOKENS:
            raise too_large(source.place(self.lines[0]), MAX_TOKENS, "tokens")


class SentenceReader:
    """Iterates over the sentences of a file with a known layout, noting the rows it skips."""

    def __init__(self, source: Source, layout: Layout, summary: Summary) -> None:
        self._source = source
        self._layout = layout
        self._summary = summary
        self._sentence = Sentence(Document())
        self._sentence_id = ""
        self._line = 0
        self._lines_read = 0
        self._plain_lines = _plain_lines_pattern(layout)

    def __iter__(self) -> Iterator[Sentence]:
        layout = self._layout
        with self._source.open_lines() as stream:
            for row in islice(self._rows(stream), layout.preamble):
                if not is_blank(row) and self._cells(row) != layout.header:
                    self._note("title rows skipped", row)
            has_ids = layout.sentence is not None or layout.document is not None
            if layout.dialect.quoted or has_ids or layout.other_tags:
                yield from self._read_lines(stream)
            else:
                for _, run in groupby(stream, str.isspace):
                    while block := list(islice(run, BLOCK_LINES)):
                        if not self._read_plain_lines(block):
                            yield from self._read_lines(block)
        if self._sentence.words:
            yield self._sentence

    def _read_plain_lines(self, lines: list[str]) -> bool:
        """Take lines all at once if all are ordinary, which is several times faster."""
        layout = self._layout
        text = "".join(lines)
        if not self._plain_lines.fullmatch(text) or DOCSTART in text:
            return False
        cells = text.replace(layout.dialect.separator, "\n").split()
        tags = list(filter(None, map(parse_tag, cells[layout.tag :: layout.width])))
        if len(tags) < len(lines):
            return False
        numbers = range(self._lines_read + 1, self._lines_read + 1 + len(lines))
        self._lines_read += len(lines)
        self._sentence.add(cells[layout.word :: layout.width], tags, numbers, self._source)
        return True

    def _read_lines(self, lines: Iterable[str]) -> Iterator[Sentence]:
        for row in self._rows(lines):
            sentence = self._sentence
            self._read_row(row)
            if self._sentence is not sentence and sentence.words:
                yield sentence

    def _rows(self, lines: Iterable[str]) -> Iterator[Row]:
        """Yield rows, keeping track of the line where each begins: a quoted cell can span lines."""
        offset = self._lines_read
        rows = self._layout.dialect.reader(lines)
        try:
            for row in rows:
                self._line, self._lines_read = self._lines_read + 1, offset + rows.line_num
                yield row
        except csv.Error as error:
            raise self._source.error(
                self._lines_read + 1, f"{error}. Look for an unclosed quote or a control character."
            ) from None

    def _read_row(self, row: Row) -> None:
        layout = self._layout
        if is_blank(row):
            if not self._sentence_id:  # Where sentences have ids, those alone divide them.
                self._begin_sentence()
            return
        line = self._join(row).lstrip("\ufeff")
        cells = self._cells(row)
        word = cells[layout.word] if layout.word < len(cells) else ""
        if line.lstrip().startswith(DOCUMENT_MARKS) or word.startswith(DOCUMENT_MARKS):
            match = _DOCUMENT_ID.search(line)
            self._begin_sentence(Document(match[1] if match else None))
        elif layout.numbered and (number := DOCUMENT_NUMBER.fullmatch(line)):
            self._begin_sentence(Document(number[1]))
        elif cells == layout.header:
            self._begin_sentence()
        elif line.startswith("#") and not self._sentence.words and self._is_comment(line, cells):
            self._note("comment lines skipped", row)
        else:
            self._read_token(row, cells)

    def _read_token(self, row: Row, cells: Row) -> None:
        layout = self._layout
        if len(cells) > layout.width:
            cells = self._rejoin(row, cells)
        if len(cells) <= max(layout.word, layout.tag) or self._overflows(cells):
            raise self._error(
                row,
                f"expected {layout.width} columns but found {len(cells)}. Put one token and its "
                "tag on each line, with '-' for a tag that is unknown.",
            )
        tag = parse_tag(cells[layout.tag])
        if layout.plain_labels and PLAIN_LABEL.fullmatch(label := cells[layout.tag].strip()):
            tag = tag or Tag("I", label)
        if tag is None:
            raise self._error(
                row,
                f"{excerpt(cells[layout.tag])} in column {layout.tag + 1} is not a tag. Write O, "
                "or a label after B-, I-, E-, S-, L- or U-; if the tags are in another column, "
                "pass columns=(token, tag).",
            )
        word = self._clean(cells[layout.word])
        if "\n" in word and not word.isspace():
            raise self._error(row, 'a quote is not closed. In CSV, write the token " as """".')
        self._follow_ids(cells)
        others = {i: parse_tag(cell_at(cells, i)) or OUTSIDE for i in layout.other_tags}
        inner = [others.pop(i) if tag.label else OUTSIDE for i in layout.inner_tags]
        if any(other.label for other in others.values()):
            self._note("tags in further columns skipped (choose with columns=)", row)
        if not word:
            self._note("rows without a token dropped", row)
            return
        self._sentence.add([word], [tag], [self._line], self._source)
        if inner:
            self._sentence.inner.append(inner)

    def _rejoin(self, row: Row, cells: Row) -> Row:
        """Put together a token that holds the separator, or a label that holds spaces."""
        layout = self._layout
        separator, extra = layout.dialect.separator, len(cells) - layout.width
        if separator == " " and layout.tag == layout.width - 1:
            label = (parse_tag(cells[layout.tag]) or OUTSIDE).label
            rest = cells[layout.width :]
            if label not in ("", DEFAULT_LABEL) and all(
                _LABEL_WORD.fullmatch(word) and not is_tag(word) for word in rest
            ):
                self._note("labels read with their spaces", row)
                return [*cells[: layout.tag], " ".join(cells[layout.tag :])]
        elif separator in ",;|":
            parts = cells[layout.word : layout.word + extra + 1]
            word = separator.join(parts)
            tag_follows = layout.tag > layout.word
            if not is_tag(cells[layout.tag + extra if tag_follows else layout.tag]):
                return cells
            # With further columns, such as lemmas, the extra cells could be theirs.
            known = {layout.word, layout.tag, layout.sentence, layout.document} - {None}
            is_alone = tag_follows and len(known) == layout.width and not is_tag(cells[layout.tag])
            if not any(parts):
                word = word if is_alone else separator
            elif not (is_alone or _DIGIT_GROUPS.fullmatch(word)):
                return cells
            return [*cells[: layout.word], word, *cells[layout.word + extra + 1 :]]
        return cells

    def _overflows(self, cells: Row) -> bool:
        """Whether a row has extra cells that make its tag doubtful.

        Extra cells are harmless, unless they may be the real tag, or the label of a bare B.
        """
        extra = cells[self._layout.width :]
        tag = parse_tag(cells[self._layout.tag])
        is_bare = tag is not None and tag.label == DEFAULT_LABEL
        return any(map(is_tag, extra)) or (is_bare and not is_blank(extra))

    def _cells(self, row: Row) -> Row:
        """Divide a row again where blanks, which people use freely, are the separator."""
        layout = self._layout
        separator = layout.dialect.separator
        if separator not in " \t":
            return row
        if separator == "\t" and len(row) > layout.tag and not any(row[layout.width :]):
            return row
        line = self._join(row)
        cells = split_on_blanks(line)
        if len(cells) == layout.width - 1:
            if line[0] in " \t" and parse_tag(cells[-1]):
                return [" ", *cells]
            if line[-1] in " \t" and (len(cells) == 1 or not is_tag(cells[-1])):
                return [*cells, ""]
        # In a tab-separated row, the spaces may belong to a token.
        return cells if separator == " " or len(cells) == layout.width else row

    def _clean(self, word: str) -> str:
        word = word.lstrip("\ufeff")
        if self._layout.dialect.separator == "\t" and (match := _QUOTED_WORD.fullmatch(word)):
            return match[1].replace('""', '"')
        return word.strip() or word

    def _is_comment(self, line: str, cells: Row) -> bool:
        layout = self._layout
        if len(cells) == layout.width and is_tag(cells[layout.tag]):
            return False
        return len(cells) != layout.width or " " in line.strip()

    def _follow_ids(self, cells: Row) -> None:
        """Begin a new document or sentence where the row's id changes.

        An id may be given on a first row only, so an empty one changes nothing.
        """
        document_id, sentence_id = (
            cells[column].strip() if column is not None and column < len(cells) else ""
            for column in (self._layout.document, self._layout.sentence)
        )
        if document_id and document_id != self._sentence.document.id:
            self._begin_sentence(Document(document_id))
        if sentence_id and sentence_id != self._sentence_id:
            self._sentence_id = sentence_id
            self._begin_sentence()

    def _begin_sentence(self, document: Document | None = None) -> None:
        self._sentence = Sentence(document or self._sentence.document)

    def _join(self, row: Row) -> str:
        return self._layout.dialect.separator.join(row)

    def _note(self, kind: str, row: Row) -> None:
        self._summary.note(kind, self._source.place(self._line), self._join(row))

    def _error(self, row: Row, message: str) -> CorpusError:
        return self._source.error(self._line, f"in {excerpt(self._join(row))}, {message}")


def _plain_lines_pattern(layout: Layout) -> re.Pattern[str]:
    """Full rows with no cell that is empty or padded, or might be quoted, a comment or a mark."""
    separator = re.escape(layout.dialect.separator)
    cell = rf'[^\s"#\ufeff{separator}]+'
    return re.compile(rf"(?:{separator.join([cell] * layout.width)}\n)+")


def count_bars(lines: Sequence[str]) -> int:
    """How many bars divide each item, or 0 if the lines are not for `read_inline`."""
    rows = [split_on_blanks(line) for line in lines if line.strip()]
    items = [item for row in rows for item in row]
    bars = [item.count("|") for item in items if "|" in item and is_tag(item.rpartition("|")[2])]
    if len(items) < 2 * len(rows) or len(bars) <= 0.9 * len(items):
        return 0
    usual = max(set(bars), key=bars.count)
    return usual if usual <= _MAX_BARS else 0


def read_inline(source: Source, n_bars: int) -> Iterator[Sentence]:
    """Yield the sentences of spaCy's IOB: one on each line, as `word|tag` or `word|pos|tag`."""
    for number, line in source.filled_lines():
        sentence = Sentence(Document())
        for item in split_on_blanks(line):
            word, *others = item.rsplit("|", n_bars)
            if not word or len(others) < n_bars or (tag := parse_tag(others[-1])) is None:
                example = "|".join(["aspirin", "NN"][:n_bars] + ["B-Drug"])
                raise source.error(
                    number, f"{excerpt(item)} is not a word with its tag. Write it as {example}."
                )
            sentence.add([word], [tag], [number], source)
        yield sentence
