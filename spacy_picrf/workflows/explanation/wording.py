"""Features, transitions and edges in words."""

from collections.abc import Callable, Sequence

from ...crf.states import StateSpace
from ...features.attributes.context import MOST_COUNTED, unpack_clause_position
from ...features.attributes.marks import pack_mark
from ...features.names import LEADING
from ...features.templates import Anchor, Attribute, Cut, Features

BEYOND = "(beyond)"
Place = int | range | Anchor

# In these, {w} is the word or span, and {v} the value as `names` gives it.
_Wording = str | dict[str, str] | Callable[[str], str]

_SPELLINGS = ("text", "lower", "norm", "dashless")  # the forms that read as the word itself
_NOUNS = {"brief": "short shape", "word_class": "shape", "brief_class": "short shape"}
_CUTS = {
    Cut.PREFIX: "starts with",
    Cut.SUFFIX: "ends in",
    Cut.NGRAMS: "contains",
    Cut.EACH: "has the part",
    Cut.FIRST: "has the first part",
    Cut.LAST: "has the last part",
}
_CASES = {"a": "in lower case", "A": "in capitals", "Aa": "capitalised", "0": "a number"}
_CONSTRUCTIONS = {
    "SDASH": "a hyphen first",
    "IDASH": "a hyphen inside",
    "EDASH": "a hyphen last",
    "ALPNUM": "letters and digits",
    "NUM": "digits but no letters",
    "CAP": "capitals",
    "LOW": "small letters",
    "MIX": "mixed case",
    "COMMA": "a comma",
    "PUNC": "punctuation",
    "SYM": "a symbol",
}
_ORTHOGRAPHY = (
    *("a capital first", "two capitals in a row", "a capital after a small letter", "a digit"),
    *("just one digit", "just two digits", "only digits", "a comma or point in a number"),
    *("a digit after a letter", "a letter after a digit", "a hyphen", "a hyphen first"),
    *("a hyphen last", "punctuation"),
)
_PARTS = ("inside", "the start of", "the end of", "all of")


def _brief(value: str) -> str:
    return f"{{w}} is {_CASES[value]}" if value in _CASES else "{w} has the short shape '{v}'"


def _construction(value: str) -> str:
    marks = value.replace(" ", "-").split("-")
    return "{w} has " + ", ".join(dict.fromkeys(_CONSTRUCTIONS[mark] for mark in marks if mark))


def _orthography(value: str) -> str:
    return "{w} has " + ", ".join(dict.fromkeys(_ORTHOGRAPHY[int(i)] for i in value.split()))


def _clause_position(value: str) -> str:
    numbers = unpack_clause_position(int(value))
    clause, place = (f"{i + 1} or later" if i == MOST_COUNTED else i + 1 for i in numbers)
    return f"{{w}} is word {place} of clause {clause}"


def _long_form(ending: str) -> Callable[[str], str]:
    """A value that spaCy has no string for is a long number."""
    known = f"{{w}} is short for a phrase {ending} '{{v}}'"
    unknown = "{w} is short for a phrase with this ending"
    return lambda value: unknown if value.isdigit() and len(value) > 9 else known


def _elsewhere(how: str) -> dict[str, str]:
    opening = f"a first pass takes {{w}} elsewhere in the text, {how}, for"
    return {"no entity": f"{opening} no entity", "": f"{opening} {{v}}"}


# A dict has a wording for each value, and under "" one for all others.
_ATTRIBUTES: dict[str, _Wording] = {
    "bias": "the tag's own weight, whatever the text",
    "text": "{w} is written '{v}'",
    "lower": "{w} is '{v}' in lower case",
    "norm": "{w} is '{v}'",
    "dashless": "{w} is '{v}' without hyphens",
    "shape": "{w} has the shape '{v}'",
    "word_class": "{w} has the shape '{v}'",
    "brief": _brief,
    "brief_class": _brief,
    "parts": "{w} has the parts '{v}'",
    "roots": "{w} has the root '{v}'",
    "length": {
        "1": "{w} has 1 character",
        "12": "{w} has 12 characters or more",
        "": "{w} has {v} characters",
    },
    "construction": _construction,
    "orthography": _orthography,
    "characteristic": {
        "GREEK": "{w} is a Greek letter",
        "ACGT": "{w} is a run of nucleotides",
        "INDEX": "{w} is a Roman numeral",
        "UNIT": "{w} is a unit",
    },
    "pos": "{w} has the part of speech {v}",
    "tag": "{w} has the POS tag {v}",
    "lemma": "{w} has the lemma '{v}'",
    "chunk": {
        "1": "{w} is outside any noun chunk",
        "2": "{w} starts a noun chunk",
        "3": "{w} continues a noun chunk",
    },
    "abbreviation": {
        str(pack_mark(label, place)): f"{{w}} is {part} {form}"
        for label, form in enumerate(["an abbreviation", "an abbreviation's long form"])
        for place, part in enumerate(_PARTS)
    },
    "long_form": _long_form("whose last word is"),
    "long_form_suffix": _long_form("that ends in"),
    "attached": "no space comes before {w}",
    "line_start": "{w} starts a line",
    "clause_position": _clause_position,
    "head_noun": "{w} tended to end entities in training",
    "modifier": "{w} tended to come before an entity's last word in training",
    "salient_suffix": "{w} has an ending that was typical of entities in training",
    "keyword": "{w} was typical of {v} in training",
    "usual_label": {
        "unseen": "{w} was not seen in training",
        "O": "{w} was usually outside entities in training",
        "": "{w} was usually {v} in training",
    },
    "mention": "by the training entities, {w} is {v}",
    "first_pass": "a first pass takes {w} for {v}",
    "best_elsewhere": _elsewhere("at best"),
    "mean_elsewhere": _elsewhere("on average"),
    "phrase_elsewhere": "by the same phrase elsewhere in the text, {w} is {v}",
    "long_form_label": "by its long form, {w} is {v}",
    "short_form_label": "by its abbreviation, {w} is {v}",
    "size": {
        "1": "the span has 1 word",
        "8": "the span has 8 words or more",
        "": "the span has {v} words",
    },
    "brackets": {
        "matched": "the span has no unmatched bracket",
        "": "the span has an {v} bracket",
    },
}
_TERM = "in the vocabularies, {w} is {v}"
_FACETS: dict[str, _Wording] = {
    **dict.fromkeys(LEADING, "matching one class of the vocabularies alone, {w} is {v}"),
    "match": {"none": "{w} is in no term of the vocabularies", "": _TERM},
    "span": {
        "none": "no term of the vocabularies ends where the span does",
        "": "against the terms of the vocabularies, the span is: {v}",
    },
    "word": {"none": "the vocabularies lack {w}", "": "{w} occurs in terms of {v}"},
    "head": {"none": "{w} ends no term of the vocabularies", "": "{w} ends terms of {v}"},
    "family": "{w} starts like numbered names of {v}",
    "spelling": "{w} is spelled like the words of {v}",
    "guess": {"none": "the vocabularies suggest no class for {w}", "": "{w} suggests {v}"},
    "pair": "{w} and the one before it occur together in {v}",
    "long_form": {
        "none": "{w} is short for a phrase that the vocabularies lack",
        "": "{w} is short for a phrase that matches the vocabularies: {v}",
    },
}
_IN_A_TERM = {"first": "starts", "inside": "is inside", "last": "ends", "whole": "is"}
# By the kind of a source, whose name is {n}. Vocabularies have a wording for each facet instead.
_SOURCES: dict[str, _Wording] = {
    "lexicon": lambda value: f"{{w}} {_IN_A_TERM[value]} a term of the list '{{n}}'",
    "clusters": "{w} is in {v} of '{n}'",
}
_EDGES = {
    "similar": "a similar word nearby",
    "dependency": "a word linked by the parse",
    "repeat": "the same word elsewhere",
    "abbreviation": "the abbreviation's other form",
    "parenthesis": "the word across the parenthesis",
}
_ROLES = {"B": "the start of", "I": "the inside of", "L": "the end of", "U": "a one-word"}


def feature(features: Features, attribute: Attribute, place: Place, values: Sequence[str]) -> str:
    """One term of a template. It has one value, or at the place `all` one for each word."""
    if len(values) > 1 and attribute.name in (*_SPELLINGS, *_NOUNS, "shape") and not attribute.cut:
        values = [" ".join(values)]
    if len(values) > 1:  # The span may be exactly one that the attribute marks.
        marked = values[0].removeprefix("start of ")
        inner = [f"inside {marked}"] * (len(values) - 2)
        if [*values] == [f"start of {marked}", *inner, f"end of {marked}"]:
            values = [f"all of {marked}"]
    if len(values) > 1 and any(values):
        words = ((f"word {i} of the span", value) for i, value in enumerate(values, 1) if value)
        return "; ".join(_term(features, attribute, *word) for word in words)
    if values[0] == BEYOND:
        edge = "span" if isinstance(place, Anchor) and not _is_context(place) else "sentence"
        return f"{_subject(place)} is past the edge of the {edge}"
    return _term(features, attribute, _subject(place), values[0])


def transition(space: StateSpace, chosen: Sequence[int], rival: Sequence[int]) -> str:
    """A step between two states, and the rival's."""
    before, theirs = (_state(space, states[0]) for states in (chosen, rival))
    after, instead = (_tag(space, space.states[states[1]].tag) for states in (chosen, rival))
    return f"{before} is followed by {after}, rather than {theirs} by {instead}"


def edge(space: StateSpace, kind: str, text: str, start_char: int, tag: int) -> str:
    """A skip edge, by its far end."""
    partner = _EDGES.get(kind, f"a word linked by {kind}")
    return f"{partner}, '{text}' at {start_char}, is tagged as {_tag(space, tag)}"


def _term(features: Features, attribute: Attribute, word: str, value: str) -> str:
    name, _, facet = attribute.name.partition(":")
    noun = _NOUNS.get(name, f"{name} {facet}".strip().replace("_", " "))
    if not value.strip():
        return f"{word} has no {attribute.cut.name.lower() if attribute.cut else noun}"
    is_one_of_its_own = attribute.cut >= Cut.EACH and name in ("roots", "orthography")
    if attribute.cut and not is_one_of_its_own:
        owner = word if name in (*_SPELLINGS, "parts") else f"the {noun} of {word}"
        return f"{owner} {_CUTS[attribute.cut]} '{value}'"
    if not features.of_word(attribute) and value.startswith(("start of ", "end of ")):
        value = f"the {value}"
    if source := features.sources.get(name):
        wording = _FACETS[facet] if facet else _SOURCES.get(source.kind, "by '{n}', {w} is {v}")
    elif name in features.attributes:
        return f"the {noun} of {word} is '{value}'"
    else:
        wording = _ATTRIBUTES[name]
    if isinstance(wording, dict):
        wording = wording.get(value) or wording[""]
    return (wording(value) if callable(wording) else wording).format(w=word, v=value, n=name)


def _subject(place: Place) -> str:
    if isinstance(place, range):
        if place[0] == 1 or place[-1] == -1:
            return f"one of the {'next' if place[0] == 1 else 'previous'} {len(place)} words"
        return f"a word at {place[0]:+} to {place[-1]:+} from here"
    if not isinstance(place, Anchor):
        near = {-1: "the previous word", 0: "the word", 1: "the next word"}
        return near.get(place, f"the word {abs(place)} {'back' if place < 0 else 'ahead'}")
    if place.side not in ("first", "last"):
        several = {"inside": "a word of the span", "others": "a word before the span's last four"}
        return several.get(place.side, "the span")
    end = f"the span's {place.side} word"
    if not place.offset:
        return end
    distance = f"{abs(place.offset)} " if abs(place.offset) > 1 else ""
    direction = "before" if place.offset < 0 else "after"
    return f"the word {distance}{direction} {'the span' if _is_context(place) else end}"


def _is_context(anchor: Anchor) -> bool:
    """Whether the place is outside the span."""
    return anchor.offset < 0 if anchor.side == "first" else anchor.offset > 0


def _tag(space: StateSpace, tag: int) -> str:
    tags = space.tags
    if tags.roles[tag] == "O":
        return "a rejected span" if tags.scheme == "unit" else "no entity"
    label = tags.labels[tags.label_of[tag]]
    return label if tags.scheme == "unit" else f"{_ROLES[tags.roles[tag]]} {label}"


def _state(space: StateSpace, state: int) -> str:
    tag = space.states[state].tag
    memory = space.state_names[state].removeprefix(space.tags.names[tag]).strip()
    return f"{_tag(space, tag)} ({memory})" if memory else _tag(space, tag)
