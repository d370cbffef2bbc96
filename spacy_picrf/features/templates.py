"""Feature templates, such as `lower.suffix3[0]` and `norm[-1]+norm[0]`."""

import re
from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from ..settings import require
from ..storage import MissingFunctionError, strings_in
from .context import CONTEXT_ATTRIBUTES
from .forms import FORMS

MAX_OFFSET = 10
_TERM = re.compile(r"(\w+)(?:\.([a-z]+)([1-9]\d?)?)?\[([+-]?\d+)(?:\.\.([+-]?\d+))?\]")

WordFunction = Callable[[str], object]


class Cut(IntEnum):
    """Which parts of a form are taken. The last three are of its space-separated pieces."""

    WHOLE = 0
    PREFIX = 1
    SUFFIX = 2
    NGRAMS = 3
    EACH = 4
    FIRST = 5
    LAST = 6


_SIZED = (Cut.PREFIX, Cut.SUFFIX, Cut.NGRAMS)


class Attribute(NamedTuple):
    name: str
    cut: Cut = Cut.WHOLE
    size: int = 0


class Template(NamedTuple):
    name: str
    terms: tuple[tuple[Attribute, int], ...]  # each with its offset from the token being tagged


class Features:
    """Templates, and the users' own word attributes that they name."""

    def __init__(
        self,
        templates: Iterable[str],
        attributes: Mapping[str, WordFunction] | None = None,
        fold_numbers: bool = False,
    ) -> None:
        self.fold_numbers = fold_numbers
        self.names = list(dict.fromkeys("".join(name.split()) for name in templates))
        self.attributes = dict(attributes or {})
        require(bool(self.names), "templates", self.names, "a list of at least one template")
        for name, function in self.attributes.items():
            free = name not in FORMS and name not in CONTEXT_ATTRIBUTES
            require(free, "attributes", name, "a name that no built-in attribute has")
            require(callable(function), f"attributes.{name}", function, "a function of a word")
        self.templates = [template for name in self.names for template in self._parse(name)]

    def to_data(self) -> dict[str, Any]:
        return {"templates": self.names, "fold_numbers": self.fold_numbers}

    def as_stored(self, data: dict[str, Any]) -> "Features":
        """A stored model's features. Only functions, which cannot be stored, come from these."""
        try:
            return type(self)(
                strings_in(data["templates"]), self.attributes, bool(data["fold_numbers"])
            )
        except UnknownAttributeError as error:
            raise MissingFunctionError(str(error)) from error

    def form(self, name: str) -> Callable[[str], str]:
        if name in FORMS:
            return FORMS[name]
        function = self.attributes[name]
        return lambda word: "" if (value := function(word)) is None else str(value)

    def of_word(self, attribute: Attribute) -> bool:
        """Whether the attribute follows from the word's spelling alone."""
        return attribute.name not in CONTEXT_ATTRIBUTES

    def uses(self, name: str) -> bool:
        return any(each.name == name for t in self.templates for each, _ in t.terms)

    def _parse(self, name: str) -> list[Template]:
        terms = [self._parse_term(term, name) for term in re.split(r"(?<=\])\+", name)]
        if len(terms) == 1:
            attribute, offsets = terms[0]
            # The offsets of a range share one name, and so share their weights.
            return [Template(name, ((attribute, offset),)) for offset in offsets]
        for attribute, offsets in terms:
            if len(offsets) > 1 or attribute.cut in (Cut.NGRAMS, Cut.EACH):
                raise _refusal(name, "A term that has several values cannot be joined with +.")
        return [Template(name, tuple((attribute, offsets[0]) for attribute, offsets in terms))]

    def _parse_term(self, term: str, template: str) -> tuple[Attribute, range]:
        match = _TERM.fullmatch(term)
        if not match:
            raise _refusal(template, "Write it like 'lower.suffix3[0]' or 'norm[-1]+norm[0]'.")
        name, cut_name, size, first, last = match.groups()
        known = [*FORMS, *CONTEXT_ATTRIBUTES, *self.attributes]
        if name not in known:
            raise UnknownAttributeError(
                f"The feature template {template!r} names the unknown attribute {name!r}. Use one "
                f"of {', '.join(known)}, or give its function under `attributes`."
            )
        cut = Cut.__members__.get((cut_name or "whole").upper())
        if cut is None or (cut in _SIZED) != bool(size) or (cut and name in CONTEXT_ATTRIBUTES):
            raise _refusal(
                template,
                "A word attribute takes .prefixN, .suffixN, .ngramsN, .each, .first, .last.",
            )
        offsets = range(int(first), int(last or first) + 1)
        if not offsets or offsets[0] < -MAX_OFFSET or offsets[-1] > MAX_OFFSET:
            raise _refusal(template, f"Offsets rise, from -{MAX_OFFSET} to {MAX_OFFSET} at most.")
        return Attribute(name, cut, int(size or 0)), offsets


class UnknownAttributeError(ValueError):
    pass


def _refusal(template: str, remedy: str) -> ValueError:
    return ValueError(f"The feature template {template!r} is not valid. {remedy}")
