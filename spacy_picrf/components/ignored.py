"""Warnings about settings that a config gives but that have no effect."""

import warnings
from typing import Any

from spacy.language import Language

from ..features.sources import Vocabularies
from ..features.templates import Features
from ..taggers.base import Tagger


def warn_of_overruled(name: str, configured: dict[str, Any], stored: dict[str, Any]) -> None:
    """Compare a loaded tagger's settings with its config's, where None leaves the choice open."""
    ignored = [
        f"`{key}`"
        for key, value in configured.items()
        if value is not None and not _agree(value, stored[key])
    ]
    if ignored:
        warnings.warn(
            f"The config's value is ignored for {', '.join(ignored)} of {name!r}, because a loaded "
            "model keeps what it was trained with. To change that, train a new component.",
            stacklevel=2,
        )


def warn_of_epochs(name: str, tagger: Tagger) -> None:
    """For an online trainer under `update`. The factory's own default is nobody's choice."""
    factory, _, _ = tagger.factory.partition(" ")  # a variant is named after a space
    defaults = Language.get_factory_meta(factory).default_config or {}
    given = {getattr(trainer, "epochs", None) for trainer in tagger.trainers}
    for epochs in given - {None, defaults["trainer"].get("epochs")}:
        warnings.warn(
            f"`epochs = {epochs}` of {name!r} is ignored: `update` makes one pass. Under `spacy "
            "train`, set max_epochs in [training]. Only spacy_picrf.fit and the train command of "
            "spacy_picrf use `epochs`.",
            stacklevel=2,
        )


def _agree(configured: Any, stored: Any) -> bool:
    if not isinstance(configured, Features):
        return configured == stored

    both = (*configured.sources.items(), *stored.sources.items())
    apart = {name for name, source in both if isinstance(source, Vocabularies)}

    def essentials(features: Features) -> dict[str, Any]:
        """Training takes up or drops the optional templates, and `lexicons` is compared apart."""
        data = features.to_data()
        sources = {k: kind for k, kind in data["sources"].items() if k not in apart}
        facets = {name for k in apart & features.sources.keys() for name in features.names_of(k)}
        theirs = {t.name for t in features.templates if any(a.name in facets for a, _ in t.terms)}
        templates = set(data["templates"]).difference(configured.optional, theirs)
        return {**data, "templates": templates, "optional": None, "sources": sources}

    return essentials(configured) == essentials(stored)
