"""Checks of users' settings, worded one way everywhere."""

from collections.abc import Iterable


def require(holds: bool, name: str, value: object, expected: str) -> None:
    if not holds:
        raise ValueError(f"The setting {name} is {value!r}, but it must be {expected}.")


def require_one_of(name: str, value: object, choices: Iterable[str]) -> None:
    choices = list(choices)
    require(value in choices, name, value, "one of " + ", ".join(map(repr, choices)))
