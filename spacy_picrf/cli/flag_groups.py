"""Flags that several commands take, declared once."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

Command = Callable[..., None]


def with_flags(name: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """A decorator that swaps a command's parameter `name` for the parameters of `build`.

    The command is given what `build` makes of them.
    """
    flags = inspect.signature(build).parameters

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            built = build(**{flag: arguments.pop(flag) for flag in flags if flag in arguments})
            command(**arguments, **{name: built})

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for parameter in (flags.values() if own.name == name else [own])
        ]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate
