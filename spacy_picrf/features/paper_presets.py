"""The feature sets of Kim et al. (2005), the online cascade, and Liu, Huang and Zhu (2010)."""

from .presets import affixes, around, at, ngrams, skip_chain_paper
from .templates import Features, SpanFeatures

_LAST_FOUR = ["last-3", "last-2", "last-1", "last"]
_CONTEXT = ["first-2", "first-1", "last+1", "last+2"]


def kim_boundaries() -> Features:
    """Table 1. The templates of POS and chunks are used if the training Docs have them."""
    templates = [
        *at([0], "bias", "construction", "modifier", "head_noun", "salient_suffix"),
        *at(around(2), "text", "roots.each"),
        *at(around(1), "characteristic"),
        *ngrams("text", 2, 2)[1:],
        *ngrams("text", 3, 1),
    ]
    of_tags = [*at(around(1), "tag"), *ngrams("tag", 2, 1), *ngrams("tag", 3, 1)]
    return Features(templates, optional=[*of_tags, "chunk[0]", "chunk[0]+tag[-1]"])


def cascade_boundaries() -> Features:
    """Tables 2 and 3, less the two lexicons. POS is used if the training Docs have it."""
    templates = [
        "bias[0]",
        *(name for n in (1, 2, 3) for name in ngrams("text", n, 2)),
        *affixes("text", range(1, 6)),
        *at(around(1), "word_class", "brief_class", "orthography.each", "length"),
    ]
    return Features(templates, optional=at(around(1), "tag"))


def skip_chain_paper_v2() -> Features:
    """Version 1 with more of the orthographic features, which the paper does not list."""
    first = skip_chain_paper()
    spelling = at(around(2), "characteristic", "construction", "brief_class")
    return Features([*first.names, *spelling], optional=first.optional, text_version=2)


def _endings(*attributes: str) -> list[str]:
    return ["+".join(at(_LAST_FOUR[-n:], name)) for name in attributes for n in (2, 3)]


def kim_types() -> SpanFeatures:
    """Table 3."""
    return SpanFeatures(
        [
            "bias[last]",
            *at([*_LAST_FOUR, "others", "inside", *_CONTEXT], "text"),
            *at(_LAST_FOUR, "roots.each"),
            *_endings("text", "roots", "dashless"),
            *at(["inside", "last"], "keyword"),
        ]
    )


def cascade_types() -> SpanFeatures:
    """The paper reuses its token features over each segment, and adds the segmentation."""
    inside = ["text", "word_class", "brief_class", "orthography.each"]
    return SpanFeatures(
        [
            *at(["last"], "bias", "size", "length"),
            *at(["first", "last-1", "last", "all", *_CONTEXT], "text"),
            *at(["inside", "last", "first-1", "last+1"], *inside),
            *(name.replace("[0]", "[inside]") for name in affixes("text", range(1, 6))),
            *_endings("text"),
            *("text[first-2]+text[first-1]", "text[first-1]+text[first]"),
            *("text[last]+text[last+1]", "text[last+1]+text[last+2]"),
        ],
        optional=at(["first-1", "last", "last+1"], "tag"),
    )
