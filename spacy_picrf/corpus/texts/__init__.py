"""Reading texts to tag, exactly as they are in their files, each with an id."""

import csv
import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from ...records.record import Record
from ...support.errors import CorpusError, CorpusWarning
from ...support.settings import codec_name
from ..files import id_of
from ..formats import FORMATS, Format
from ..formats.appearance import signature_of
from ..options import ReadState
from ..rows.cells import MAX_TITLE_ROWS, count_title_rows
from ..rows.containers import container_of
from ..rows.delimited import find_delimiter
from ..rows.json_objects import stream_rows
from ..sources.source import Source, find_files, unpacked_name
from .fields import InputFormat, TextOptions, json_records, names_id, numbered_id, table_records

__all__ = ["STANDARD_INPUT", "InputFormat", "TextOptions", "read_texts"]

STANDARD_INPUT = Path("-")

_OPENS_JSON_OBJECT = re.compile(r'\s*\{(\s*)"')
# Of objects, strings or pairs. A note may open with [**2101-1-1**] or [1], and is still a text.
_OPENS_JSON_ARRAY = re.compile(r'\s*\[\s*(\{\s*"|(\[\s*)?"([^"\\\n]|\\.)*"\s*[,\]]|\]\s*\Z)')
_TAG = re.compile(r"""(?<![^\s,;|="])(?:O|([BIESLU])-\w+)(?![^\s,;|"-])""")
_ABOUT_THE_FOLDER = re.compile(r"(read_?me|licen[cs]e|copying|changelog|sha\d+sums)\b", re.I)
_BY_FIELD = ("json", "table")
_SAMPLE_LINES = 100
_MANY_TAGS = 10
_EVEN_SHARE = 0.7
_FILES_SHOWN, _KINDS_SHOWN = 3, 9


_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
# Beside texts, a table or a JSON file is likely to describe them, so it is only a second choice.
_FOLDER_SUFFIXES = ((".txt", *_JSON_LINES_SUFFIXES), (*_TABLE_SUFFIXES, ".json"))


def read_texts(paths: Sequence[Path], options: TextOptions) -> Iterator[Record]:
    """Stream the texts of files, pipes, folders or STANDARD_INPUT, as Records without annotation.

    The paths are checked at once.
    """
    encoding = options.encoding
    if encoding and not codec_name(encoding):
        raise CorpusError(f"--encoding {encoding} is unknown. Try a name like cp1252.")
    sources = [pair for path in paths for pair in _find_sources(path, encoding)]
    return chain.from_iterable(_read(source, name, options) for source, name in sources)


def _find_sources(path: Path, encoding: str | None) -> Iterator[tuple[Source, str]]:
    """Each source, with the name that its ids are made from."""
    if path == STANDARD_INPUT:
        yield Source.standard_input(encoding), ""
    elif path.is_dir():
        for file in _choose_files(path):
            name = file.relative_to(path).with_name(unpacked_name(file).stem)
            yield Source(file, encoding), name.as_posix()
    elif path.exists():
        source = Source(path, encoding)
        yield source, "" if source.is_nameless else unpacked_name(path).stem
    else:
        raise CorpusError(
            f"{path}: there is no such file or folder. To tag a text, pipe it in and give -."
        )


def _choose_files(folder: Path) -> list[Path]:
    """The files of a folder that are likeliest to hold its texts. A warning lists the others."""
    unlisted: list[Path] = []
    found = find_files(folder, on_unlisted=unlisted.append)
    content = [file for file in found if not _ABOUT_THE_FOLDER.match(file.name)]
    choices = (
        [file for file in content if unpacked_name(file).suffix in suffixes]
        for suffixes in _FOLDER_SUFFIXES
    )
    if not (chosen := next(filter(None, choices), None)):
        raise CorpusError(
            f"{folder}: the folder has no .txt or .jsonl file of texts, and no table. Name its "
            "files."
        )
    if others := sorted({*found, *unlisted}.difference(chosen)):
        # One of each kind is shown first, so that a table is not lost among a thousand .ann files.
        kinds = {unpacked_name(path).suffix: path for path in reversed(others)}
        n_shown = min(max(len(kinds), _FILES_SHOWN), _KINDS_SHOWN)
        shown = list(dict.fromkeys([*sorted(kinds.values()), *others]))[:n_shown]
        names = [path.relative_to(folder).as_posix() for path in shown]
        more = ", ..." if len(others) > len(shown) else ""
        warnings.warn(
            f"{folder}: files read: {len(chosen):,}; left out: {len(others):,} "
            f"({', '.join(names)}{more}). To read one of those, name it as an input.",
            CorpusWarning,
            stacklevel=2,
        )
    return chosen


def _read(source: Source, name: str, options: TextOptions) -> Iterator[Record]:
    if not options.format and not options.names_fields and (corpus := _corpus_format(source)):
        return _corpus_records(source, name, corpus)
    format = options.format or _guess_format(source, options)
    if format is InputFormat.table:
        return table_records(source, name, options)
    if format is InputFormat.json:
        rows = ((row.line, row.number, row.values) for row in stream_rows(source))
        return json_records(rows, source, name, options)
    if format is InputFormat.jsonl:
        rows = ((number, number, _parse_json(line)) for number, line in _filled_lines(source))
        return json_records(rows, source, name, options)
    if options.names_fields:
        raise CorpusError(
            f"{source.path}: this is read as plain text, which has no fields for --text-field, "
            "--id-field or --keep. If it is a table, pass --from table."
        )
    return _plain_records(source, name, format)


def _corpus_format(source: Source) -> Format | None:
    """The format of an annotated corpus, unless it is JSON or a table, which are read by field."""
    for format in FORMATS.values():
        is_candidate = (
            _has_tag_lines(source) if format.name == "conll" else format.name not in _BY_FIELD
        )
        if is_candidate and format.detect(source):
            return format
    return None


def _has_tag_lines(source: Source) -> bool:
    """Whether most lines have a tag. `conll` alone would take "Blood group O" for a token's."""
    text = source.head_text
    if "O" not in text or _OPENS_JSON_ARRAY.match(text) or _OPENS_JSON_OBJECT.match(text):
        return False
    lines = [line for line in source.head_lines[:_SAMPLE_LINES] if line.strip() and line[0] != "#"]
    prefixes = _TAG.findall("".join(lines))
    # An O gives an empty prefix. Prose may have a few of those, but not beside B- or I-.
    is_mixed = "" in prefixes and (any(prefixes) or len(prefixes) >= _MANY_TAGS)
    is_dense = len(prefixes) > max(2, len(lines) / 2)
    if (
        not (is_mixed and is_dense)
        or container_of(source).is_binary
        or _has_header(source, TextOptions())
    ):
        return False
    # Prose has a different number of words on each line.
    widths = Counter(len(line.split()) for line in lines)
    return "|" in lines[0] or max(widths.values()) >= _EVEN_SHARE * len(lines)


def _corpus_records(source: Source, name: str, format: Format) -> Iterator[Record]:
    remedy = "To tag the file as it stands, pass --from text."
    warnings.warn(
        f"{source.path}: this is a corpus in the format {format.name}."
        f" Its texts are read, without their annotation. {remedy}",
        CorpusWarning,
        stacklevel=2,
    )
    try:
        for number, item in enumerate(format.read(source, ReadState()), 1):
            yield Record(item.text, id=id_of(item) or numbered_id(name, number))
    except CorpusError as error:
        raise CorpusError(
            f"{error} For an option that this command lacks, give the corpus to `convert`, and "
            f"tag the .spacy file. {remedy}"
        ) from None


def _plain_records(source: Source, name: str, format: InputFormat) -> Iterator[Record]:
    if format is InputFormat.text:
        with _open_exactly(source) as stream:
            yield Record(stream.read(), id=name or None)
    else:
        for number, line in _filled_lines(source):
            yield Record(line.rstrip("\r\n"), id=numbered_id(name, number))


def _filled_lines(source: Source) -> Iterator[tuple[int, str]]:
    with _open_exactly(source) as lines:
        for number, line in enumerate(lines, 1):
            if not line.isspace():
                yield number, line


@contextmanager
def _open_exactly(source: Source) -> Iterator[IO[str]]:
    encoding = source.encoding
    try:
        with source.open_last() as stream, io.TextIOWrapper(stream, encoding, newline="") as text:
            yield text
    except UnicodeError:
        if found := signature_of(source):
            raise CorpusError(
                f"{source.path}: this appears to be {found.kind}. {found.remedy}"
            ) from None
        raise CorpusError(
            f"{source.path}: the text is not valid {source.encoding}. Name its encoding, such as "
            "--encoding cp1252."
        ) from None


def _guess_format(source: Source, options: TextOptions) -> InputFormat:
    if container_of(source).is_binary:
        return InputFormat.table
    suffix = unpacked_name(source.path).suffix
    if _OPENS_JSON_ARRAY.match(source.head_text):
        return InputFormat.json
    if opening := _OPENS_JSON_OBJECT.match(source.head_text):
        return InputFormat.json if "\n" in opening[1] else InputFormat.jsonl
    if suffix in _JSON_LINES_SUFFIXES:
        return InputFormat.jsonl
    if suffix == ".json":
        return InputFormat.json
    if suffix in _TABLE_SUFFIXES or _has_header(source, options):
        return InputFormat.table
    return InputFormat.lines if _is_stream(source) else InputFormat.text


def _is_stream(source: Source) -> bool:
    """Whether the input is a pipe that has no suffix to tell its format."""
    return source.is_pipe and not source.path.suffix


def _has_header(source: Source, options: TextOptions) -> bool:
    """Whether a row at the top names the columns of a table. Reading checks the rows below it."""
    lines = [*islice(filter(str.strip, io.StringIO(source.head_text)), MAX_TITLE_ROWS + 2)]
    is_stream = _is_stream(source)
    if not is_stream and (options.text or "text").casefold() not in "".join(lines).casefold():
        return False
    try:
        rows = list(csv.reader(lines, delimiter=(delimiter := find_delimiter(source)) or ","))
    except csv.Error:
        return False
    n_titles = count_title_rows(rows, options.names_text)
    if len(rows) < n_titles + 2 or (n_titles and not delimiter):
        return False
    header = rows[n_titles]
    if not options.names_text(header):
        is_names = len(header) > 1 and all(title.isidentifier() for title in header)
        return is_stream and is_names and names_id(header)
    if len(header) == 1:
        return is_stream and not n_titles
    # Prose has a space after a comma.
    return names_id(header) or not any(title.startswith(" ") for title in header)


def _parse_json(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
