"""Lists and records that a program wrote into cells, as JSON or as Python prints them."""

import ast
import json
import re
import warnings
from typing import Any

from .cells import Cell

_OPENING = re.compile(r"""\s*(?:\[\s*[\[\]{('"\d-]|\{\s*['"}]|\(\s*['"(\d])""")
_ITEM = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|-?\d+(?!\d)""")


def looks_like_literal(cell: Cell) -> bool:
    """Whether a cell opens as a list or a record does."""
    return not isinstance(cell, str) or bool(_OPENING.match(cell))


def parse_literal(cell: Cell) -> list[Any] | dict[str, Any] | None:
    """A cell's list or record, in JSON's types. None if it holds neither. No code is run."""
    if not isinstance(cell, str):
        return cell
    if not looks_like_literal(cell):
        return None
    try:
        try:
            value = json.loads(cell)
        except ValueError:
            value = json.loads(json.dumps(_evaluate(cell.strip())))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, list | dict) else None


def _evaluate(cell: str) -> Any:
    # NumPy prints no commas, and Python would join the strings into one.
    if cell[0] == "[" and "".join(_ITEM.sub("", cell).split()) == "[]":
        cell = f"[{','.join(_ITEM.findall(cell))}]"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of unknown escapes, which are kept as they are.
        return ast.literal_eval(cell)
