"""Ready-made feature sets. A released preset never changes: a better one gets a new version."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ..support.settings import require
from .sources import Vocabularies
from .templates import MAX_OFFSET, Features, SpanFeatures

P = ParamSpec("P")
F = TypeVar("F", bound=Features)


def at(offsets: Iterable[int | str], *attributes: str) -> list[str]:
    """A template for each attribute at each place."""
    return [f"{attribute}[{offset}]" for offset in offsets for attribute in attributes]


def around(window: int) -> range:
    """The offsets up to `window` on either side."""
    require(0 <= window <= MAX_OFFSET, "window", window, f"from 0 to {MAX_OFFSET}")
    return range(-window, window + 1)


def ngrams(attribute: str, n: int, window: int) -> list[str]:
    """Every run of `n` neighbours within the window."""
    starts = around(window)[: max(2 * window + 2 - n, 0)]
    return ["+".join(at(range(start, start + n), attribute)) for start in starts]


def affixes(form: str, sizes: Iterable[int]) -> list[str]:
    """The prefixes and suffixes of these sizes."""
    return [f"{form}.{end}{size}[0]" for size in sizes for end in ("prefix", "suffix")]


def custom(
    *, templates: list[str], attributes: dict[str, Any] | None = None, fold_numbers: bool = False
) -> Features:
    """The user's own templates."""
    return Features(templates, attributes, fold_numbers)


def tokens(*, window: int = 2) -> Features:
    """Setting 1 of Lee and Choi: the tokens alone."""
    return Features(["bias[0]", *at(around(window), "text")])


def tokens_and_affixes(*, window: int = 2) -> Features:
    """Setting 2 of Lee and Choi."""
    return Features([*tokens(window=window).names, *affixes("text", (2, 3))])


def biomedical(
    *,
    pos: bool = False,
    lemma: bool = False,
    extra: list[str] | None = None,
    attributes: dict[str, Any] | None = None,
) -> Features:
    """The default: words, shapes, affixes, character n-grams and word pairs."""
    templates = [
        *at([0], "bias", "text", "shape", "length", "parts.each"),
        *at([0], "norm.ngrams2", "norm.ngrams3", "norm.ngrams4"),
        *affixes("lower", (2, 3, 4, 5)),
        *at(around(2), "norm", "brief"),
        *at([-1, 1], "lower.suffix3"),
        *ngrams("norm", 2, 2),
        "norm[-1]+brief[0]",
        "brief[0]+norm[1]",
        "brief[-1]+brief[0]+brief[1]",
    ]
    if pos:
        templates += [*at(around(2), "tag"), *ngrams("tag", 2, 1)]
    if lemma:
        templates += at(around(1), "lemma")
    return Features([*templates, *(extra or ())], attributes)


def skip_chain_paper() -> Features:
    """Section 3.1 of Liu, Huang and Zhu, less the dictionaries. POS is used if the Docs have it."""
    grams = [f"text.ngrams{n}" for n in (2, 3, 4)]
    templates = ["bias[0]", *at(around(2), "text", "roots", "length", "orthography.each", *grams)]
    return Features(templates, optional=at(around(2), "tag"))


def chinese(
    *,
    window: int = 2,
    orders: Sequence[int] = (1, 2, 3),
    position: bool = True,
    extra: list[str] | None = None,
    attributes: dict[str, Any] | None = None,
) -> Features:
    """Character n-grams in a window, and the place in the clause. A number is one symbol."""
    require(bool(orders) and min(orders) >= 1, "orders", orders, "a list such as [1, 2, 3]")
    templates = ["bias[0]", *(name for n in orders for name in ngrams("norm", n, window))]
    if position:
        templates.append("clause_position[0]")
    return Features([*templates, *(extra or ())], attributes, fold_numbers=True)


def types(
    *,
    templates: list[str] | None = None,
    extra: list[str] | None = None,
    attributes: dict[str, Any] | None = None,
) -> SpanFeatures:
    """For the second phase of `twophase_ner`. `templates` replaces the default ones."""
    if templates is None:
        templates = [
            *at(["all"], "size", "brackets", "norm", "brief"),
            *at(["first", "last", "last-1", "first-1", "last+1"], "norm", "brief"),
            *at(["first-2", "last+2"], "norm"),
            *at(["inside", "last", "all", "first-1", "last+1"], "usual_label"),
            *at(["first-1", "last+1"], "lower.suffix3"),
            *("norm[first]+norm[last]", "norm[first]+norm[first+1]"),
            *at(["last"], "bias", "text", "lower.suffix2", "lower.suffix3", "lower.suffix4"),
            *at(["inside"], "norm", "brief", "parts.each", "norm.ngrams4", "lower.suffix3"),
            *("norm[last-1]+norm[last]", "norm[last]+norm[last+1]", "norm[first-1]+norm[first]"),
            *("norm[first-2]+norm[first-1]", "norm[last+1]+norm[last+2]"),
        ]
    return SpanFeatures([*templates, *(extra or ())], attributes)


# What the training data says of each word's type tells an untyped chain where neighbours part.
USUAL_LABELS = [*at(around(1), "usual_label"), *ngrams("usual_label", 2, 1)]


ABBREVIATIONS = at([0], "abbreviation", "long_form", "long_form_suffix")
_FROM_ELSEWHERE = ["phrase_elsewhere", "long_form_label", "short_form_label"]


def accurate(
    *, extra: list[str] | None = None, attributes: dict[str, Any] | None = None
) -> Features:
    """The default features with a wider context, the training mentions, and the whole Doc."""
    templates = [
        *USUAL_LABELS,
        *ABBREVIATIONS,
        *at(around(1), "mention"),
        *at([0], "best_elsewhere", "mean_elsewhere", *_FROM_ELSEWHERE),
        *at([-1, 1], "shape", "parts.each", "norm.ngrams4", "lower.prefix3", "lower.suffix2"),
        *at([-2, 2], "lower.suffix3"),
        *at([-3, 3], "norm"),
        *ngrams("norm", 3, 2),
        "norm[-1]+norm[1]",
        *at([0, 1], "attached"),
        *(f"attached[{offset}]+norm[0]" for offset in (0, 1)),
        *(f"usual_label[0]+{name}_elsewhere[0]" for name in ("best", "mean")),
    ]
    return biomedical(extra=[*templates, *(extra or ())], attributes=attributes)


def accurate_types(
    *, extra: list[str] | None = None, attributes: dict[str, Any] | None = None
) -> SpanFeatures:
    """The default span features, with the training mentions and the first pass."""
    templates = [
        *at(["all"], "mention", "first_pass", *_FROM_ELSEWHERE),
        *at(["last"], "first_pass", "best_elsewhere", "mean_elsewhere"),
        *at(["last"], "long_form", "long_form_suffix"),
    ]
    return types(extra=[*templates, *(extra or ())], attributes=attributes)


# Added where entities overlap. The first pass marks the outermost ones.
NESTED = [
    *at(around(1), "first_pass"),
    *(f"first_pass[0]+{other}" for other in at(around(1), "norm")),
    *(f"first_pass[0]+{other}" for other in at([0], "brief", "usual_label", "mention")),
    "first_pass[0]+first_pass[1]",
]
NESTED_TYPES = [
    *at(["first-1", "last+1"], "first_pass"),
    *(f"first_pass[last]+{other}" for other in at(["last", "last+1", "all"], "norm")),
    *(f"first_pass[last]+{other}" for other in ("brief[all]", "usual_label[last]")),
    *("first_pass[first]+first_pass[last]", "first_pass[first]+norm[first-1]"),
    *("norm[all]+norm[last+1]", "norm[all]+norm[first-1]", "brief[all]+norm[last+1]"),
]


def accurate_chinese(
    *, extra: list[str] | None = None, attributes: dict[str, Any] | None = None
) -> Features:
    """The Chinese features, with the training mentions and the whole Doc."""
    templates = [
        *USUAL_LABELS,
        *at(around(1), "mention"),
        *at([0], "best_elsewhere", "mean_elsewhere", "phrase_elsewhere"),
        "norm[-1]+norm[1]",
    ]
    return chinese(extra=[*templates, *(extra or ())], attributes=attributes)


def accurate_chinese_types(
    *, extra: list[str] | None = None, attributes: dict[str, Any] | None = None
) -> SpanFeatures:
    """A span's characters and their pairs, with the training mentions and the first pass."""
    templates = [
        *at(["all"], "size", "norm", "usual_label", "mention", "first_pass", "phrase_elsewhere"),
        *at(["first", "last", "last-1", "first-1", "last+1", "first-2", "last+2"], "norm"),
        *at(["inside"], "norm"),
        *at(["inside", "last", "first-1", "last+1"], "usual_label"),
        *at(["last"], "bias", "first_pass", "best_elsewhere", "mean_elsewhere"),
        *("norm[first]+norm[last]", "norm[first]+norm[first+1]", "norm[last-1]+norm[last]"),
        *("norm[last]+norm[last+1]", "norm[first-1]+norm[first]"),
        *("norm[first-2]+norm[first-1]", "norm[last+1]+norm[last+2]"),
    ]
    return types(templates=templates, extra=extra, attributes=attributes)


def version_2(
    preset: Callable[P, Features], optional: Sequence[str] = (), added: Sequence[str] = ()
) -> Callable[P, Features]:
    """A preset's templates, and any `added` ones, under the second version of the text rules."""

    @wraps(preset)
    def make(*args: P.args, **settings: P.kwargs) -> Features:
        first = preset(*args, **settings)
        further = [name for name in optional if name not in first.names]
        return Features(
            [*first.names, *added], first.attributes, first.fold_numbers, further, text_version=2
        )

    return make


# Where entities cross line breaks, no sequence ends there, and the model must weigh each break.
_LINES = ["line_start[0]"]
custom_v2 = version_2(custom)
biomedical_v2 = version_2(biomedical, _LINES, ["norm[-4..-1]", "norm[1..4]"])
accurate_v2 = version_2(accurate, _LINES)
chinese_v2 = version_2(chinese, _LINES)
accurate_chinese_v2 = version_2(accurate_chinese, _LINES)


def with_vocabularies(features: F, source: Vocabularies | None) -> F:
    """Token or span features that also read any vocabularies, with the usual templates."""
    if source is None:
        return features
    name = "vocabulary"
    while features.attributes.get(name, source) != source:  # the user has taken the name
        name += "_"
    attributes = {**features.attributes, name: source}
    return type(features)(
        features.names, attributes, features.fold_numbers, features.optional, features.text_version
    )


def for_language(lang: str | None, extra: list[str] | None = None) -> Features:
    """The features of a component whose config names none.

    Those with `extra` templates see further by other means, and gain little from the bags.
    """
    if extra and lang != "zh":
        return version_2(biomedical, _LINES)(extra=extra)
    return (chinese_v2 if lang == "zh" else biomedical_v2)(extra=extra)
