"""Choosing the entities among a document's layers, and the feature that labels them.

A layer is a type of annotation, such as `NamedEntity`. Its label is either the value of one of its
features or, where a project made a layer for each class, its own name.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ....support.errors import CorpusError
from ...options import ReadState
from ...spans.draft import Mention

# Beside other layers, one whose spans average more than this marks passages, not entities.
MAX_MEAN_CHARACTERS = 80

# What the tools add by themselves, and nobody annotated.
_AUTOMATIC = re.compile(
    r"uima\.|.*\.(api\.(segmentation|metadata|xml|pdf)|clarin\.webanno\.api|textspan)\."
)
_NOT_ENTITIES = re.compile(
    r"(de\.tudarmstadt\.ukp|org\.dkpro)\.(?!.*\.ner\.)|org\.apache\.(?!.*Mention$)"
    r"|(.*\.)?(sentence|token|paragraph|section|document|metadata|comment|pos|lemma)s?$",
    re.IGNORECASE,
)
_GENERIC_LAYER = re.compile(
    r".*(entity|entities)|ner?|(span|annotation|mention|concept|label|tag)s?", re.IGNORECASE
)
_LABEL = re.compile(
    r"((named)?_?entity|ner?|semantic)?_?(label|type|kind|category|class|tag)s?|entity",
    re.IGNORECASE,
)
_LIKE_A_LABEL = re.compile(r".*(label|type|kind|category|class|tag)s?", re.IGNORECASE)
_NEVER_A_LABEL = re.compile(
    r"(?i:(.*_)?id|identifier|cui|ur[il]|iri|.*(code|comment|note|remark)s?|.*text|norm.*"
    r"|negat.*|polarity|certainty|assertion|modality|severity|status)|.*I[Dd]"
)
_NOT_A_NAME = re.compile(r"true|false|[-\d. ]+|https?://.*")


class Annotation(NamedTuple):
    """A span of one layer. Its mention has no label yet, and a feature without a value is empty."""

    layer: str
    mention: Mention
    features: Mapping[str, str]


# Gives the feature that labels a layer's annotations, or "" if the layer's name does.
FeatureRule = Callable[[list[Annotation]], str]


def is_automatic(layer: str) -> bool:
    """Whether a layer holds the tool's own tokens, sentences or metadata."""
    return bool(_AUTOMATIC.match(layer))


def choose_mentions(
    annotations: Iterable[Annotation],
    place: str,
    state: ReadState,
    rule: FeatureRule | None = None,
    declared: Iterable[str] = (),
) -> list[Mention]:
    """The labelled mentions of the layers that the user named, or else of the entity layers.

    `rule` is for a format that fixes where the label is, and `declared` for one that lists its
    layers, used or not. What is left out is noted in the summary.
    """
    layers = defaultdict(list)
    for annotation in annotations:
        layers[annotation.layer].append(annotation)
    if named := state.use("layer"):
        state.layers_seen.update(dict.fromkeys(map(_short_name, layers)))
        chosen = _named_layers(layers, state, place)
    else:
        chosen = dict.fromkeys(layers if rule else _entity_layers(layers))
    unused = [name for name in declared if name not in layers and not _NOT_ENTITIES.match(name)]
    several = len({*chosen, *state.label_features, *([] if named else unused)}) > 1
    mentions = []
    for layer, members in layers.items():
        name = _short_name(layer)
        if layer not in chosen:
            for member in members:
                state.summary.note(
                    f"spans left out, which layer={name!r} reads", member.mention.place
                )
            continue
        feature = chosen[layer]
        if feature is None:
            feature = rule(members) if rule else _guess_feature(members, several, state)
        elif feature and not any(feature in member.features for member in members):
            state.summary.note(f"documents whose layer {name} has no {feature!r}", place)
        valued = {key for member in members for key, value in member.features.items() if value}
        if others := sorted(valued - {feature}):
            state.summary.note(
                "layers with features not read", place, f"{name}: {', '.join(others)}"
            )
        for _, mention, features in members:
            mentions.append(mention._replace(label=features.get(feature, "") if feature else name))
    return mentions


def _short_name(layer: str) -> str:
    return layer.rpartition(".")[2]


def _named_layers(
    layers: Mapping[str, object], state: ReadState, place: str
) -> dict[str, str | None]:
    """The layers in an option such as 'Drug,PHI:kind', each with its feature if that is given."""
    chosen: dict[str, str | None] = {}
    for entry in (state.options.layer or "").split(","):
        name, colon, feature = entry.partition(":")
        wanted = "." + name.replace(" ", "").lower()
        found = [layer for layer in layers if f".{layer}".lower().endswith(wanted)]
        chosen.update(dict.fromkeys(found, feature.strip() if colon else None))
        name = name.strip()
        state.layers_found[name] = bool(found) or state.layers_found.get(name, False)
        if not found:
            state.summary.note(f"documents without the layer {name!r}", place)
    return chosen


def _entity_layers(layers: Mapping[str, list[Annotation]]) -> list[str]:
    names = [layer for layer in layers if not _NOT_ENTITIES.match(layer)]
    return [name for name in names if _mean_length(layers[name]) <= MAX_MEAN_CHARACTERS] or names


def _mean_length(members: list[Annotation]) -> float:
    lengths = [end - start for each in members for start, end in each.mention.fragments]
    return sum(lengths) / len(members)


def _guess_feature(members: list[Annotation], several: bool, state: ReadState) -> str:
    """The feature that labels a layer, which must be the same in every file of a corpus."""
    layer, place = members[0].layer, members[0].mention.place
    name = _short_name(layer)
    features = _naming_features(members)
    earlier = state.label_features.get(layer)
    generic = bool(_GENERIC_LAYER.fullmatch(name))
    found = _likeliest(features, name, any_will_do=generic or not several)
    if earlier and (earlier in found or not features):
        return earlier
    if len(found) > 1 or (earlier is not None and (found or [""]) != [earlier]):
        readings = dict.fromkeys([*found, *([earlier] if earlier else []), ""])
        choices = " or ".join(f"layer='{name}:{feature}'" for feature in readings)
        raise CorpusError(
            f"{place}: the labels of the layer {name} could be in more than one place. "
            f"Choose with {choices}, of which the last takes the layer's name as the label."
        )
    if not found and (unset := list(filter(_LABEL.fullmatch, members[0].features))):
        return unset[0]
    if not found and name in ("NamedEntity", "Span"):  # These are never a class themselves.
        return "value"
    feature = state.label_features[layer] = found[0] if found else ""
    if feature and not (feature == "value" or _LIKE_A_LABEL.fullmatch(feature)):
        state.summary.note(f"documents labelled by the feature {feature!r} of {name}", place)
    return feature


def _naming_features(members: list[Annotation]) -> list[str]:
    """The features whose values could be labels, unlike flags, numbers, links and comments."""
    names = (
        name
        for member in members
        for name, value in member.features.items()
        if value and not _NOT_A_NAME.fullmatch(value)
    )
    return [name for name in dict.fromkeys(names) if not _NEVER_A_LABEL.fullmatch(name)]


def _likeliest(features: list[str], layer: str, *, any_will_do: bool) -> list[str]:
    """The features whose names best suggest a label.

    Where each class has its layer, most features are attributes, so only a plain name counts.
    """
    plain = [name for name in features if _LABEL.fullmatch(name) or name.lower() == layer.lower()]
    similar = list(filter(_LIKE_A_LABEL.fullmatch, features))
    # Beside a feature such as `timexClass`, `value` is a normalised value.
    value = [name for name in features if name.lower() == "value" and not similar]
    if layer == "NamedEntity" and "value" in features:
        return ["value"]
    return plain or value or ((similar or features) if any_will_do else [])
