"""Adapting a config to another language, and to settings given on the command line."""

from collections.abc import Collection, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import spacy
from thinc.api import Config

from ...support.settings import suggestion

# Settings by their dotted names, such as {"components.picrf_ner.trainer.epochs": 3}.
Overrides = Mapping[str, Any]

_SPACY_TOKENIZER = "spacy.Tokenizer.v1"
_FOR_CHINESE = {
    "spacy_picrf.BiomedicalFeatures.v1": "spacy_picrf.ChineseFeatures.v1",
    "spacy_picrf.BiomedicalFeatures.v2": "spacy_picrf.ChineseFeatures.v2",
    "spacy_picrf.AccurateFeatures.v1": "spacy_picrf.AccurateChineseFeatures.v1",
    "spacy_picrf.AccurateFeatures.v2": "spacy_picrf.AccurateChineseFeatures.v1",
    "spacy_picrf.AccurateTypeFeatures.v1": "spacy_picrf.AccurateChineseTypeFeatures.v1",
}
_FROM_CHINESE = {chinese: other for other, chinese in _FOR_CHINESE.items()}
_UNREAD_SECTIONS = ("training", "corpora", "initialize", "pretraining", "system")


def tokenizer_for(lang: str) -> dict[str, Any]:
    """The config of the finer tokenizer, unless the language needs one of its own."""
    try:
        defaults = spacy.util.get_lang_class(lang).default_config
    except (ImportError, AttributeError):
        raise ValueError(
            f"spaCy has no language {lang!r}. Give --lang a code such as en or zh, or xx for any."
        ) from None
    own = dict(defaults["nlp"]["tokenizer"])
    is_usual = own["@tokenizers"] == _SPACY_TOKENIZER
    return {"@tokenizers": "spacy_picrf.Tokenizer.v2"} if is_usual else own


def in_language(config: Config, lang: str) -> Config:
    """The config for another language, with the tokenizer and the presets that it needs."""
    config = config.copy()
    nlp = config.setdefault("nlp", {})
    old, nlp["lang"] = nlp.get("lang") or "en", lang
    tokenizer = tokenizer_for(lang)
    if tokenizer != tokenizer_for(old):
        nlp["tokenizer"] = tokenizer
        config.get("initialize", {})["tokenizer"] = {}
    elif lang == "zh" and nlp.get("tokenizer", {}).get("@tokenizers") != tokenizer["@tokenizers"]:
        nlp["tokenizer"] = tokenizer
    presets = _FOR_CHINESE if lang == "zh" else _FROM_CHINESE if old == "zh" else {}
    for component in config.get("components", {}).values():
        for setting in ("features", "type_features"):
            block = component.get(setting)
            if isinstance(block, dict) and block.get("@misc") in presets:
                own = {key: block[key] for key in ("extra", "attributes") if key in block}
                component[setting] = {"@misc": presets[block["@misc"]], **own}
    return config


def check_overrides(
    overrides: Overrides, sections: Collection[str], components: Collection[str]
) -> None:
    """Refuse an override that would have no effect."""
    for key in overrides:
        section, name, *rest = key.split(".")
        if section in _UNREAD_SECTIONS or key in ("paths.train", "paths.dev"):
            raise ValueError(
                f"--{key} is read only by `spacy train`. Here the data are DATA and --dev, and "
                "training is set by flags such as --components.NAME.trainer.epochs."
            )
        if section not in sections:
            usable = sorted(set(sections).difference(_UNREAD_SECTIONS))
            raise ValueError(
                f"--{key} cannot be set here. An override begins with one of {', '.join(usable)}."
                + suggestion(section, usable)
            )
        if section == "components" and not (name in components and rest):
            raise ValueError(
                f"--{key} names no setting of a component that is trained. Begin it with "
                f"{' or '.join(f'--components.{each}.' for each in components)}"
            )


def overridden(config: dict[str, Any], overrides: Overrides) -> Config:
    """The config with these settings. A component's may be ones that it left to their defaults."""
    result = Config(config).copy()
    for key, value in overrides.items():
        *path, setting = key.split(".")
        block: dict[str, Any] = result
        for name in path:
            if not isinstance(block.get(name), dict):
                block[name] = {}
            block = block[name]
        # A registered function checks its own arguments.
        is_open = path[0] == "components" or any(name.startswith("@") for name in block)
        if not is_open and setting not in block:
            raise ValueError(f"The config has no setting {key}.{suggestion(setting, block)}")
        block[setting] = value
    return result


_ROOT = Path(__file__).parents[3]


def find_config(given: Path) -> Path:
    """The path of a config, given as a file or as the name of one that the package ships."""
    if given.is_file():
        return given
    shipped = {file.stem: file for file in _shipped_configs()}
    if (name := str(given).removesuffix(".cfg")) not in shipped:
        raise ValueError(
            f"--config {given} is not a file. Give a path, or one of {', '.join(sorted(shipped))}."
            + suggestion(name, shipped)
        )
    return shipped[name]


def _shipped_configs() -> list[Path]:
    # `pip install --target` moves data files from where it has recorded them.
    if beside := list(_ROOT.glob("share/spacy_picrf/configs/*.cfg")):
        return beside
    if (_ROOT / "setup.cfg").is_file():  # An editable install copies no data files.
        return list(_ROOT.glob("configs/*.cfg"))
    files = [Path(str(file.locate())) for file in metadata.files("spacy_picrf") or ()]
    return [file for file in files if file.parent.name == "configs"]
