"""Every registered function. The names are public and keep their meaning for ever."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import registry, resolve_dot_names

from .crf import trainer_settings
from .features import paper_presets, presets, sources

sources.AttributeSource.readers = partial(import_module, ".corpus.vocabularies", __package__)

for _name, _function in {
    "Features": presets.custom,
    "BiomedicalFeatures": presets.biomedical,
    "AccurateFeatures": presets.accurate,
    "AccurateTypeFeatures": presets.accurate_types,
    "AccurateChineseFeatures": presets.accurate_chinese_v2,
    "AccurateChineseTypeFeatures": presets.accurate_chinese_types,
    "ChineseFeatures": presets.chinese,
    "TokenFeatures": presets.tokens,
    "AffixFeatures": presets.tokens_and_affixes,
    "LiuFeatures": presets.skip_chain_paper,
    "KimFeatures": paper_presets.kim_boundaries,
    "CascadeFeatures": paper_presets.cascade_boundaries,
    "TypeFeatures": presets.types,
    "KimTypeFeatures": paper_presets.kim_types,
    "CascadeTypeFeatures": paper_presets.cascade_types,
    "PassiveAggressive": trainer_settings.PassiveAggressive,
    "Lexicon": sources.Lexicon,
    "Lexicons": sources.lexicons,
    "Clusters": sources.Clusters,
    "SpanEvidence": sources.SpanEvidence,
    "AdaGrad": trainer_settings.AdaGrad,
    "LBFGS": trainer_settings.LBFGS,
}.items():
    registry.misc.register(f"spacy_picrf.{_name}.v1", func=_function)

for _name, _function in {
    "Features": presets.custom_v2,
    "BiomedicalFeatures": presets.biomedical_v2,
    "AccurateFeatures": presets.accurate_v2,
    "ChineseFeatures": presets.chinese_v2,
    "LiuFeatures": paper_presets.skip_chain_paper_v2,
    "AdaGrad": trainer_settings.AdaGradV2,
}.items():
    registry.misc.register(f"spacy_picrf.{_name}.v2", func=_function)

registry.misc.register("spacy_picrf.AdaGrad.v3", func=trainer_settings.AdaGradV3)


@registry.readers("spacy_picrf.Corpus.v1")
def corpus(
    path: Path | None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    columns: list[int] | None = None,
    labels: list[str] | dict[str, str] | None = None,
    drop: list[str] | None = None,
    tag_names: list[str] | None = None,
    fields: dict[str, str] | None = None,
    layer: str | None = None,
    texts: str | None = None,
    sheet: str | None = None,
    annotator: str | None = None,
    limit: int = 0,
) -> Callable[[Language], Iterable[Example]]:
    """A reader of Examples for `spacy train`, with the formats and options of `read`."""
    arguments = dict(locals())
    from .corpus.examples import ExampleReader

    return ExampleReader(**arguments)


@registry.batchers("spacy_picrf.WholeCorpus.v1")
def whole_corpus() -> Callable[[Iterable[Any]], Iterable[list[Any]]]:
    """A batcher that puts the whole corpus in one batch.

    Each step is then an epoch, so every epoch is scored, whatever the corpus's size.
    """
    return _one_batch


def _one_batch(examples: Iterable[Example]) -> Iterator[list[Example]]:
    yield list(examples)


@registry.tokenizers("spacy_picrf.Tokenizer.v1")
def tokenizer() -> Callable[[Language], Any]:
    """The first release's tokenizer, which the pipelines saved with it go on using."""
    from .text.tokenizer_v1 import make_tokenizer

    return make_tokenizer


@registry.tokenizers("spacy_picrf.Tokenizer.v2")
def tokenizer_v2() -> Callable[[Language], Any]:
    """The tokenizer that new pipelines get."""
    return _make_tokenizer_v2


def _make_tokenizer_v2(nlp: Language) -> Callable[[str], Doc]:
    from .text.tokenizer import Tokenizer  # loads numba

    return Tokenizer(nlp.vocab)


@registry.callbacks("spacy_picrf.BeforeSaving.v1")
def before_saving(
    *, calibrate: bool = True, forget_words: bool = True
) -> Callable[[Language], Language]:
    """A callback that calibrates confidences on the dev corpus, and drops the training words."""
    return partial(_before_saving, calibrate, forget_words)


def _before_saving(calibrate: bool, forget_words: bool, nlp: Language) -> Language:
    from .components import privacy

    if calibrate:
        from .workflows.training import fitting

        config = nlp.config.interpolate()
        (dev,) = resolve_dot_names(config, [config["training"]["dev_corpus"]])
        fitting.calibrate_learners(nlp, dev(nlp))
    return privacy.forget_words(nlp) if forget_words else nlp
