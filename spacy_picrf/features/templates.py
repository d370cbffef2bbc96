"""Feature templates, and the sets of them that a CRF is configured with.

A template is one or more *terms* joined by +. A term is an attribute, an optional cut of it, and a
place. In `Features` a place is an offset from the token: `lower.suffix3[0]`, `norm[-1]+norm[0]`.
In `SpanFeatures` it is an anchor in a span: `lower[last+1]`.
"""

import re
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple, TypeVar

from ..support.settings import require
from ..support.storage import MissingFunctionError, check, strings_in
from ..text.rules import LATEST_VERSION, TextRules
from .forms import FORMS
from .names import FROM_CONTEXT, FROM_FIRST_PASS, FROM_LABELS, OF_SPANS
from .sources import AttributeSource

F = TypeVar("F", bound="Features")
MAX_OFFSET = 10
_TERM = re.compile(r"(\w+(?::\w+)?)(?:\.([a-z]+)([1-9]\d?)?)?\[([^\]]+)\]")
_OFFSETS = re.compile(r"([+-]?\d+)(?:\.\.([+-]?\d+))?")
_ANCHOR = re.compile(r"(first|last)([+-]\d+)?|inside|others|all")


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
    """What a term reads at a position, such as `lower.suffix3`."""

    name: str
    cut: Cut = Cut.WHOLE
    size: int = 0

    @property
    def is_several(self) -> bool:
        return self.cut in (Cut.NGRAMS, Cut.EACH)

    @property
    def is_of_spans(self) -> bool:
        """Whether it is a vocabulary's view of a whole span."""
        return self.name.endswith(f":{OF_SPANS}")


class Anchor(NamedTuple):
    """`inside` is each word of the span, `others` each before its last four, `all` the whole."""

    side: str
    offset: int = 0

    @property
    def is_several(self) -> bool:
        return self.side in ("inside", "others")


class Template(NamedTuple):
    """One kind of feature: the joint value of some attributes, each at its place."""

    name: str
    terms: tuple[tuple[Attribute, Any], ...]  # a place is an offset or, in a span, an Anchor


class UnknownAttributeError(ValueError):
    """A template names an attribute that is neither built in nor given."""


def _malformed(template: str, remedy: str) -> ValueError:
    return ValueError(f"The feature template {template!r} is not valid. {remedy}")


class Features:
    """Templates, and the users' own attributes that they name.

    An `optional` template is taken up if the first training Docs have the annotation for it.
    """

    own_attributes: ClassVar[tuple[str, ...]] = ()
    for_spans: ClassVar[bool] = False
    text_version = 1  # of the `TextRules`; a pickle from format 1 has none of its own

    def __init__(
        self,
        templates: Iterable[str],
        attributes: Mapping[str, Any] | None = None,
        fold_numbers: bool = False,
        optional: Iterable[str] = (),
        text_version: int = 1,
    ) -> None:
        self.names = list(dict.fromkeys("".join(name.split()) for name in templates))
        self.attributes = dict(attributes or {})
        self.fold_numbers, self.text_version = fold_numbers, text_version
        self.optional = list(optional)
        require(bool(self.names), "templates", self.names, "a list of at least one template")
        built_in = [*FORMS, *FROM_CONTEXT, *FROM_LABELS, *FROM_FIRST_PASS, *self.own_attributes]
        for name, function in self.attributes.items():
            require(name not in built_in, "attributes", name, "a name that is not built in")
            usable = callable(function) or isinstance(function, AttributeSource)
            require(usable, f"attributes.{name}", function, "a function, a lexicon or clusters")
        self.sources = {
            k: each for k, each in self.attributes.items() if isinstance(each, AttributeSource)
        }
        self._known = [*built_in, *(each for k in self.attributes for each in self.names_of(k))]
        self.templates = [template for name in self.names for template in self._parse(name)]
        for name in [name for name in self.sources if not any(map(self.uses, self.names_of(name)))]:
            usual = self.sources[name].usual_templates(name, self.for_spans)
            self.names += usual
            self.templates += [template for each in usual for template in self._parse(each)]

    @property
    def text_rules(self) -> TextRules:
        return TextRules(self.text_version, self.fold_numbers)

    def settled(self, is_available: Callable[[str], bool]) -> "Features":
        """These features with the optional templates whose attributes are available."""
        usable = [
            name
            for name in self.optional
            if all(is_available(each.name) for each, _ in self._parse(name)[0].terms)
        ]
        return self._with([*self.names, *usable], optional=())

    def extended(self: F, templates: Iterable[str]) -> F:
        """These features with more templates."""
        return self._with([*self.names, *templates], self.optional)

    def without(self, attributes: Container[str]) -> "Features":
        """These features less every template that names one of the attributes."""
        unwanted = {t.name for t in self.templates if any(a.name in attributes for a, _ in t.terms)}
        names = [name for name in self.names if name not in unwanted] or ["bias[0]"]
        return self._with(names, self.optional)

    def to_data(self) -> dict[str, Any]:
        return {
            "templates": self.names,
            "fold_numbers": self.fold_numbers,
            "optional": self.optional,
            "sources": {name: source.kind for name, source in self.sources.items()},
            **({} if self.text_version == 1 else {"text_version": self.text_version}),
        }

    def as_stored(self, data: dict[str, Any]) -> "Features":
        """A stored model's features. Only functions, which cannot be stored, come from these."""
        names, optional = strings_in(data["templates"]), strings_in(data["optional"])
        attributes = {k: each for k, each in self.attributes.items() if k not in self.sources}
        for name, kind in data["sources"].items():
            given = self.sources.get(name)
            fits = given and given.kind == kind
            attributes[name] = given if fits else AttributeSource.of_kind(kind).stand_in()
        version = data.get("text_version", 1)
        check(type(version) is int and 1 <= version <= LATEST_VERSION, "its text rules are unknown")
        try:
            return type(self)(names, attributes, bool(data["fold_numbers"]), optional, version)
        except UnknownAttributeError as error:
            raise MissingFunctionError(str(error)) from error

    def form(self, name: str) -> Callable[[str], str]:
        """The function behind a word attribute, built in or the user's."""
        if name in FORMS:
            return FORMS[name]
        function = self.attributes[name]
        return lambda word: "" if (value := function(word)) is None else str(value)

    def of_word(self, attribute: Attribute) -> bool:
        """Whether the attribute follows from the word's spelling alone."""
        return attribute.name in FORMS or callable(self.attributes.get(attribute.name))

    def uses(self, name: str) -> bool:
        return any(each.name == name for t in self.templates for each, _ in t.terms)

    def names_of(self, attribute: str) -> list[str]:
        """The names by which templates read an attribute: its own, or one for each facet."""
        facets = self.sources[attribute].facets if attribute in self.sources else ()
        return [f"{attribute}:{facet}" for facet in facets] or [attribute]

    def _with(self: F, names: list[str], optional: Iterable[str]) -> F:
        return type(self)(names, self.attributes, self.fold_numbers, optional, self.text_version)

    def _parse(self, name: str) -> list[Template]:
        terms = [self._parse_term(term, name) for term in re.split(r"(?<=\])\+", name)]
        if len(terms) == 1:
            attribute, places, _ = terms[0]
            # The offsets of a range share one name, and so share their weights.
            return [Template(name, ((attribute, place),)) for place in places]
        if any(attribute.is_several or several for attribute, _, several in terms):
            raise _malformed(name, "A term that has several values cannot be joined with +.")
        return [Template(name, tuple((attribute, places[0]) for attribute, places, _ in terms))]

    def _parse_term(self, term: str, template: str) -> tuple[Attribute, Sequence[Any], bool]:
        match = _TERM.fullmatch(term)
        if not match:
            raise _malformed(template, "Write it like 'lower.suffix3[0]' or 'norm[-1]+norm[0]'.")
        name, cut_name, size, place = match.groups()
        if name not in self._known:
            raise UnknownAttributeError(
                f"The feature template {template!r} names the unknown attribute {name!r}. Use one "
                f"of {', '.join(self._known)}, or give its function under `attributes`."
            )
        if Attribute(name).is_of_spans and place != "all":
            raise _malformed(template, f"Only type_features can read this, as '{name}[all]'.")
        cut = Cut.__members__.get((cut_name or "whole").upper())
        may_be_cut = self.of_word(Attribute(name))
        if cut is None or (cut in _SIZED) != bool(size) or (cut != Cut.WHOLE and not may_be_cut):
            raise _malformed(
                template,
                "A word attribute takes .prefixN, .suffixN, .ngramsN, .each, .first, .last.",
            )
        return Attribute(name, cut, int(size or 0)), *self._places(place, template)

    def _places(self, text: str, template: str) -> tuple[Sequence[Any], bool]:
        """What stands in the brackets, and whether that is more than one token."""
        match = _OFFSETS.fullmatch(text)
        offsets = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not offsets or offsets[0] < -MAX_OFFSET or offsets[-1] > MAX_OFFSET:
            raise _malformed(
                template, f"Write an offset as [-1] or [1..3], up to {MAX_OFFSET} away."
            )
        return offsets, len(offsets) > 1


class SpanFeatures(Features):
    """Templates whose places are anchors in a span, for the second phase."""

    own_attributes: ClassVar = ("size", "brackets")  # its words, and its unmatched brackets
    for_spans: ClassVar = True

    def _places(self, text: str, template: str) -> tuple[Sequence[Anchor], bool]:
        match = _ANCHOR.fullmatch(text)
        if not match or abs(int(match[2] or 0)) > MAX_OFFSET:
            raise _malformed(
                template,
                f"In a span, a place is first or last (up to {MAX_OFFSET} more or less, as in "
                "last+1), inside, others or all.",
            )
        anchor = Anchor(match[1] or text, int(match[2] or 0))
        return [anchor], anchor.is_several
