"""The library's errors and warnings, reworded for someone at the command line."""

import re
from dataclasses import fields

from ..corpus.options import ReadOptions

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
