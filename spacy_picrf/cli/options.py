"""What the commands share: `--code`, and the flags for reading a corpus, also in messages."""

import inspect
import re
from collections.abc import Callable
from dataclasses import fields
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.models import OptionInfo

from ..corpus import Reading, read
from ..corpus.formats import FORMATS
from ..corpus.options import FIELD_ROLES, ReadOptions

# `read`, with its options bound: reader(path) or reader(path, nlp).
Reader = Callable[..., Reading]
Command = Callable[..., None]

DataArgument = Annotated[Path, typer.Argument(help="The annotated file or folder.")]
ScoresOption = Annotated[
    Path | None, typer.Option("--output", "-o", help="A JSON file to write the scores to.")
]
CodeOption = Annotated[
    Path | None,
    typer.Option("--code", "-c", help="A Python file to import, for its registered functions."),
]
_OPTIONS = "|".join(option.name for option in fields(ReadOptions))
_KEYWORD = re.compile(
    rf"""
    (?<!\w) (?: '[^']*' | "[^"]*" )  # a quotation from the user's file stays as it is
    | (?<![^\s(`])
      (?P<name> {_OPTIONS} ) =
      (?P<value> \([^()]*\) | \[[^\[\]]*\] | \{{[^{{}}]*\}} | '[^']*' | "[^"]*" )?
    """,
    re.VERBOSE,
)


def with_options(name: str, bind: Callable[..., object]) -> Callable[[Command], Command]:
    """Give a command the flags of `bind`, in place of its parameter `name`.

    That parameter is then given what `bind` makes of the flags.
    """

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        flags = inspect.signature(bind).parameters

        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            bound = bind(**{flag: arguments.pop(flag) for flag in flags if flag in arguments})
            command(**arguments, **{name: bound})

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for each in own.values()
            for parameter in (flags.values() if each.name == name else [each])
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate


def _flag(metavar: str, help: str) -> OptionInfo:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Reading the corpus")


def bind_reader(
    format: Annotated[
        str | None, _flag("NAME", f"One of {', '.join(FORMATS)}. By default the content decides.")
    ] = None,
    encoding: Annotated[
        str | None, _flag("NAME", "For text that is neither UTF-8 nor UTF-16, such as cp1252.")
    ] = None,
    columns: Annotated[
        str | None, _flag("TOKEN,TAG", "The columns of a token-per-line file, counted from 1.")
    ] = None,
    labels: Annotated[
        str | None,
        _flag("A,B,C=D", "The labels to keep. C=D renames C; *=D renames the rest; *=* keeps it."),
    ] = None,
    drop: Annotated[str | None, _flag("A,B", "The labels to leave out.")] = None,
    tag_names: Annotated[
        str | None, _flag("O,B-A,I-A", "The tags that integer ner_tags stand for, from 0.")
    ] = None,
    fields: Annotated[
        str | None,
        _flag("text=A,spans=B", f"The fields or columns that hold {', '.join(FIELD_ROLES)}."),
    ] = None,
    layer: Annotated[str | None, _flag("NAME", "The layer to read, if there are several.")] = None,
    texts: Annotated[
        Path | None, _flag("PATH", "The folder or table with the texts that the data only names.")
    ] = None,
    sheet: Annotated[str | None, _flag("NAME", "The sheet to read from a workbook.")] = None,
    annotator: Annotated[
        str | None, _flag("NAME", "Whose version to take of a text that several annotated.")
    ] = None,
) -> Reader:
    options = dict(locals())
    parsers: dict[str, Callable[[str], object]] = {
        "columns": _parse_columns,
        "labels": _parse_labels,
        "drop": partial(_parse_list, "--drop"),
        "tag_names": partial(_parse_list, "--tag-names"),
        "fields": _parse_fields,
    }
    options |= {key: f(options[key]) for key, f in parsers.items() if options[key] is not None}
    if both := set(options["labels"] or ()).intersection(options["drop"] or ()):
        raise ValueError(f"--labels keeps {min(both)}, but --drop leaves it out. Choose one.")
    return partial(read, **options)


with_reader_options = with_options("reader", bind_reader)


def texts_path(reader: Reader) -> Path | None:
    """What --texts names: an input that no output may replace."""
    return getattr(reader, "keywords", {}).get("texts")


def _parse_list(flag: str, value: str) -> list[str]:
    items = [item.strip() for item in value.split(",")]
    if not all(items):
        raise ValueError(f"{flag} {value!r} has an empty item. Separate the items by one comma.")
    return items


def _parse_columns(value: str) -> tuple[int, int]:
    try:
        token, tag = map(int, value.split(","))
    except ValueError:
        raise ValueError(f"--columns {value!r} must be two numbers, such as 1,4.") from None
    return token, tag


def _parse_fields(value: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in _parse_list("--fields", value)]
    if not all(name for _, _, name in pairs):
        raise ValueError(f"--fields {value!r} must be pairs such as text=note,spans=ner.")
    return {role.strip(): name.strip() for role, _, name in pairs}


def _parse_labels(value: str) -> dict[str, str]:
    names: dict[str, str] = {}
    for item in _parse_list("--labels", value):
        old, renamed, new = map(str.strip, item.partition("="))
        new = new if renamed else old
        if not old or not new or (new == "*" and old != "*") or "=" in new:
            raise ValueError(f"In --labels, {item!r} must be LABEL, OLD=NEW or *=NEW.")
        if names.setdefault(old, new) != new:
            raise ValueError(f"--labels turns {old} into both {names[old]} and {new}. Choose one.")
    return names


def name_flags(message: str) -> str:
    """Turn keyword arguments of `read`, such as columns=(1, 4), into flags: --columns 1,4."""
    return _KEYWORD.sub(_as_flag, message)


def _as_flag(match: re.Match[str]) -> str:
    if not match["name"]:
        return match[0]
    value = match["value"] or ""
    if value.startswith("{"):
        value = re.sub(r"['\"]: *", "=", value)
    # Quotes go, and so do the spaces between items. A name may have spaces of its own.
    value = re.sub(r"""['"()\[\]{}]|(?<=,)\s+""", "", value)
    value = f'"{value}"' if " " in value or "*" in value else value
    return f"--{match['name'].replace('_', '-')} {value}".rstrip()
