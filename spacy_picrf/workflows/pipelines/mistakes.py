"""One line, with the nearest name, for a mistake that spaCy finds in a component's config."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from spacy.language import Language
from spacy.util import registry
from thinc.api import Config

from ...components.factories import FACTORIES
from ...components.options import is_trainer_name, not_a_block, own_names
from ...support.settings import suggestion

_BLOCKS = ("trainer", "type_trainer", "features", "type_features")


@contextmanager
def explaining_mistakes(components: Mapping[str, Mapping[str, Any]]) -> Iterator[None]:
    """Reword an error in the block, if the settings of one of these components explain it."""
    try:
        yield
    except ValueError as error:
        for settings in components.values():
            if (factory := settings.get("factory")) in FACTORIES:
                defaults = Language.get_factory_meta(factory).default_config or {}
                merged = Config(defaults).merge(dict(settings))
                for line in _mistakes(factory, merged, [*defaults, "factory"]):
                    raise ValueError(line) from error
        raise


def _mistakes(place: str, block: Mapping[str, Any], known: list[str] | None) -> Iterator[str]:
    """`known` lists the block's settings, or is None if its keys are the user's to choose."""
    for key, value in block.items():
        if key.startswith("@"):
            continue
        if known is not None and key not in known:
            hint = (
                suggestion(key, known)
                or f" It has {', '.join(sorted({*known} - {'factory'})) or 'none'}."
            )
            yield f"{place} has no setting {key!r}.{hint}"
        elif isinstance(value, Mapping) and any(name.startswith("@") for name in value):
            yield from _mistakes_in_call(f"{place}.{key}", value)
        elif known is not None and key in _BLOCKS and value is not None:
            yield not_a_block(key, value)
        elif isinstance(value, Mapping):
            yield from _mistakes(f"{place}.{key}", value, None)


def _mistakes_in_call(place: str, block: Mapping[str, Any]) -> Iterator[str]:
    kind, name = next((key[1:], str(value)) for key, value in block.items() if key[:1] == "@")
    if kind not in (kinds := registry.get_registry_names()):
        yield f"{place} names the registry {kind!r}, which spaCy lacks.{suggestion(kind, kinds)}"
    elif not registry.has(kind, name):
        names = list(getattr(registry, kind).get_all())
        trainers = [each for each in own_names() if is_trainer_name(each)]
        if place.endswith("trainer"):
            hint = suggestion(name, trainers) or f" The trainers are {', '.join(trainers)}."
        else:
            hint = suggestion(name, names)
        if not name.startswith("spacy_picrf."):
            hint += " If it is your own, import the code that registers it, or pass --code."
        yield f"{place} names {name!r}, which is not in the registry @{kind}.{hint}"
    else:
        parameters = inspect.signature(registry.get(kind, name)).parameters
        yield from _mistakes(f"{place} ({name})", block, [*parameters])
