"""Building a pipeline to train or to tokenize with, and saving a trained one."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import spacy
from spacy.language import Language
from thinc.api import Config

from ...components.factories import FACTORIES
from ...components.privacy import forget_words
from ...features.sources import vocabulary_files
from ...support.files import replacing
from ...support.settings import suggestion
from .configs import Overrides, check_overrides, in_language, overridden, tokenizer_for
from .loading import load_pipeline
from .mistakes import explaining_mistakes
from .recognizers import recognizers

_NER_FACTORIES = ("ner", "beam_ner")

Log = Callable[[str], None]


def pipeline_to_train(
    *,
    lang: str | None = None,
    base: str | None = None,
    config: Path | None = None,
    component: str | None = None,
    overrides: Overrides | None = None,
    lexicons: Sequence[str] = (),
    log: Log = lambda line: None,
) -> tuple[Language, list[str] | None]:
    """A pipeline for `fit`, and the names of the components to train (None for every CRF one).

    lang: The language, if there is no `base`. The default is that of `config`, or English.
    base: A pipeline to train further, or to add to.
    config: A config file that gives the components.
    component: The one component to train, if there is no `config`.
    overrides: Settings of the config, by their dotted names.
    lexicons: Vocabularies to add to each component that is trained.
    log: Is told of each component of `base` that is left out or trained further.
    """
    overrides = dict(overrides or {})
    if base is None:
        lang = overrides.pop("nlp.lang", lang)
    fixed = set() if base is None else {"nlp"}
    if config is None:
        nlp = blank_pipeline(lang or "en") if base is None else _base_pipeline(base, log)
        if base is None and (own := {k: v for k, v in overrides.items() if k.startswith("nlp.")}):
            nlp = spacy.util.load_model_from_config(overridden(nlp.config, own))
        name = _add_recognizer(nlp, component, log)
        check_overrides(overrides, {"nlp", "components"} - fixed, [name])
        if own := {k: v for k, v in overrides.items() if k.startswith("components.")}:
            _reconfigure(nlp, name, overridden({}, own)["components"][name])
        _add_lexicons(nlp, [name], lexicons)
        return nlp, [name]
    given = spacy.util.load_config(config)
    check_overrides(overrides, set(given) - fixed, given.get("components", {}))
    given = overridden(given if lang is None else in_language(given, lang), overrides)
    with explaining_mistakes(given.get("components", {})):
        nlp = spacy.util.load_model_from_config(given, auto_fill=True)
    _add_lexicons(nlp, nlp.pipe_names, lexicons)
    if base is None:
        return nlp, None
    return _with_components_of(nlp, _base_pipeline(base, log)), nlp.pipe_names


def inherited_strings(nlp: Language) -> list[str]:
    """The strings that a pipeline's other components may need, for `save_pipeline` to keep.

    Take them before training, when they reveal nothing of the training text.
    """
    return list(nlp.vocab.strings) if len(nlp.components) > 1 else []


def save_pipeline(nlp: Language, output: Path, *, keep_strings: Iterable[str] = ()) -> None:
    """Save a pipeline without the words of its training text, replacing what is at `output`.

    Nothing is replaced unless the new files load.
    """
    saved = forget_words(nlp)
    for string in keep_strings:
        saved.vocab.strings.add(string)
    with replacing(output) as draft:
        saved.to_disk(draft)
        try:
            load_pipeline(draft)
        except ValueError as error:
            raise ValueError(
                f"{output} was not written, since the new pipeline would not load: "
                f"{error.__cause__ or error}"
            ) from error


def blank_pipeline(lang: str) -> Language:
    """A pipeline with the finer tokenizer, unless the language needs one of its own."""
    return spacy.blank(lang, config={"nlp": {"tokenizer": tokenizer_for(lang)}})


def lexicon_paths(nlp: Language) -> list[Path]:
    """The vocabularies that the pipeline's CRF components name."""
    own = recognizers(nlp, disabled=True).values()
    return [Path(file.path).expanduser() for each in own for file in each.options.lexicons]


def _add_lexicons(nlp: Language, names: Sequence[str], lexicons: Sequence[str]) -> None:
    """Give these vocabularies to the CRF components among `names`, after any that they have."""
    for name, component in recognizers(nlp).items():
        if name not in names:
            continue
        has = component.options.lexicons
        new = [file for file in vocabulary_files(lexicons, nlp.lang) if file not in has]
        if new and component.tagger.is_trained:
            raise ValueError(
                f"{name!r} is trained already, and keeps the vocabularies that it was trained "
                f"with. To use {new[0].path}, train a new component: leave out --base."
            )
        if new:
            settings = dict(nlp.get_pipe_config(name))
            settings["lexicons"] = [file.written(nlp.lang) for file in (*has, *new)]
            nlp.replace_pipe(name, settings.pop("factory"), config=settings)


def _reconfigure(nlp: Language, name: str, settings: dict[str, Any]) -> None:
    """Change some of a component's settings, and keep what it has learned."""
    old: Any = nlp.get_pipe(name)
    merged = Config(nlp.get_pipe_config(name)).merge(settings)
    with explaining_mistakes({name: dict(merged)}):
        new: Any = nlp.replace_pipe(name, merged.pop("factory"), config=merged)
    if old.tagger.is_trained:
        new.from_bytes(old.to_bytes())


def _base_pipeline(name: str, log: Log) -> Language:
    """Load a pipeline to add to, less spaCy's `ner`, whose entities would take precedence."""
    nlp = load_pipeline(name)
    for component in nlp.component_names:
        if nlp.get_pipe_meta(component).factory in _NER_FACTORIES:
            nlp.remove_pipe(component)
            log(f"Left out {component!r}, the entity recognizer of {name}.")
    scores = nlp.meta.get("performance", {})
    nlp.meta["performance"] = {key: scores[key] for key in scores if not key.startswith("ents_")}
    if not recognizers(nlp, disabled=True):
        _reset_attribution(nlp.meta)
    return nlp


def _reset_attribution(meta: dict[str, Any]) -> None:
    """Move a third party's name, author and licence from the meta's own fields to its sources."""
    credit = {key: meta[key] for key in ("name", "version", "author", "license") if meta.get(key)}
    meta["sources"] = [*meta.get("sources", []), credit]
    blank = Language().meta
    for key in [
        "name",
        "version",
        "description",
        "author",
        "email",
        "url",
        "license",
        "spacy_version",
    ]:
        meta[key] = blank[key]
    meta["requirements"] = [
        r for r in meta.get("requirements", []) if not re.match(r"spacy[<>=]", r)
    ]


def _add_recognizer(nlp: Language, name: str | None, log: Log) -> str:
    """Add or enable the component to train, and return its name.

    By default it is the pipeline's own CRF component, or else picrf_ner.
    """
    own = list(recognizers(nlp, disabled=True))
    if name is None and len(own) > 1:
        raise ValueError(f"The pipeline has {' and '.join(own)}. Choose one with --component.")
    name = name or next(iter(own), "picrf_ner")
    if name in nlp.component_names:
        nlp.enable_pipe(name)
        log(f"The pipeline has {name!r} already, which goes on learning.")
    elif nlp.has_factory(name):
        nlp.add_pipe(name)
    if name not in recognizers(nlp):
        raise ValueError(
            f"--component {name} is not a CRF component: picrf_ner, skipchain_ner or twophase_ner."
            + suggestion(name, [*own, *FACTORIES])
        )
    return name


def _with_components_of(source: Language, nlp: Language) -> Language:
    """Add to `nlp` a new, untrained component for each one of `source`, and return it."""
    for name in source.pipe_names:
        if name in nlp.component_names:
            raise ValueError(
                f"The pipeline of --base has {name!r} already. To train it further, leave out "
                "--config; to start afresh, leave out --base."
            )
        settings = dict(source.get_pipe_config(name))
        nlp.add_pipe(settings.pop("factory"), name, config=settings)
    return nlp
