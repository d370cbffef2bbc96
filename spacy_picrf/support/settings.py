"""Checks of users' settings, worded one way everywhere."""

import codecs
import re
from collections.abc import Iterable
from difflib import get_close_matches


def require(holds: bool, name: str, value: object, expected: str) -> None:
    """Raise a ValueError that says what the setting must be, unless `holds`."""
    if not holds:
        raise ValueError(f"The setting {name} is {value!r}, but it must be {expected}.")


def require_one_of(name: str, value: object, choices: Iterable[str]) -> None:
    """Raise a ValueError that lists the choices, unless `value` is one of them."""
    choices = list(choices)
    if value not in choices:
        raise ValueError(
            f"The setting {name} is {value!r}, but it must be one of "
            f"{', '.join(map(repr, choices))}.{suggestion(value, choices)}"
        )


def suggestion(given: object, names: Iterable[str]) -> str:
    """A sentence to append, which offers the nearest name. It is empty if none is near."""
    by_stem = {_stem(name): name for name in sorted(names)}  # the latest version stays
    nearest = get_close_matches(_stem(str(given)), by_stem, n=1)
    return f" Did you mean {by_stem[nearest[0]]!r}?" if nearest else ""


def _stem(name: str) -> str:
    """Without what registered names share, which would make them all look alike."""
    return re.sub(r"^spacy.?picrf\.|\.v\d+$", "", name.lower())


def codec_name(encoding: str) -> str | None:
    """Python's own name for a text encoding, or None if it knows no such encoding."""
    try:
        "a".encode(encoding)  # Unlike a lookup, this refuses codecs such as base64.
    except (LookupError, ValueError):
        return None
    return codecs.lookup(encoding).name
