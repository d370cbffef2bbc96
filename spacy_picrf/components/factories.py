"""The factories. spaCy imports this for every pipeline, so they import the rest when called."""

from collections.abc import Callable
from functools import partial
from typing import Any

from spacy.language import Language
from spacy.pipeline import Pipe

from ..crf.trainer_settings import TrainerSettings
from ..features import presets
from ..features.sources import Vocabularies, vocabulary_files
from ..features.templates import Features, SpanFeatures
from ..support.settings import require, require_one_of

FACTORIES = ("picrf_ner", "skipchain_ner", "twophase_ner")

_COMMON_CONFIG: dict[str, Any] = {
    "scheme": "bilou",
    "features": None,
    "lexicons": [],
    "trainer": {"@misc": "spacy_picrf.AdaGrad.v3"},
    "overwrite": False,
    "spans_key": None,
    "confidence": True,
    "threshold": 0.0,
    "incorrect_spans_key": None,
    "n_threads": None,
    "scorer": {"@scorers": "spacy.ner_scorer.v1"},
}
_factory = partial(
    Language.factory,
    assigns=["doc.ents", "token.ent_iob", "token.ent_type"],
    default_score_weights={"ents_f": 1.0, "ents_p": 0.0, "ents_r": 0.0, "ents_per_type": None},
)


@_factory("picrf_ner", default_config={"structure": "precursor", **_COMMON_CONFIG})
def make_picrf_ner(
    nlp: Language,
    name: str,
    *,
    structure: str,
    scheme: str,
    features: Features | None,
    trainer: object,
    overwrite: bool,
    spans_key: str | None,
    confidence: bool,
    threshold: float,
    incorrect_spans_key: str | None,
    n_threads: int | None,
    scorer: Callable | None,
    lexicons: object = None,
) -> Pipe:
    from ..taggers.chain import ChainTagger
    from ..taggers.settings import CHAIN_STRUCTURES
    from .options import Options
    from .recognizer import CRFRecognizer

    require_one_of("structure", structure, CHAIN_STRUCTURES)
    options = Options(
        overwrite=overwrite,
        spans_key=spans_key,
        confidence=confidence,
        threshold=threshold,
        incorrect_spans_key=incorrect_spans_key,
        n_threads=n_threads,
        scorer=scorer,
        lexicons=vocabulary_files(lexicons, nlp.lang),
    )
    new_tagger = partial(
        ChainTagger,
        structure,
        **_chain_settings(nlp, scheme, features, trainer, options.vocabularies),
    )
    return CRFRecognizer(nlp.vocab, name, new_tagger, options, features is None)


_TWO_PHASE_CONFIG: dict[str, Any] = {
    **_COMMON_CONFIG,
    "trainer": {
        "@misc": "spacy_picrf.AdaGrad.v1",
        "epochs": 10,
        "dropout": 0.15,
        "rare_dropout": 0.0,
        "margin": 3.0,
    },
    "tag_pairs": False,
    "type_features": {"@misc": "spacy_picrf.TypeFeatures.v1"},
    "type_trainer": None,
    "classifier": "maxent",
    "candidates": 0.05,
    "folds": 2,
    "other": [],
    "corrections": False,
    "ensemble": False,
    "nested": False,
}


@_factory("twophase_ner", default_config=_TWO_PHASE_CONFIG)
def make_twophase_ner(
    nlp: Language,
    name: str,
    *,
    tag_pairs: bool,
    type_features: SpanFeatures,
    type_trainer: object,
    classifier: str,
    candidates: float | None,
    folds: int,
    other: list[str],
    corrections: bool,
    ensemble: bool,
    scheme: str,
    features: Features | None,
    trainer: object,
    overwrite: bool,
    spans_key: str | None,
    confidence: bool,
    threshold: float,
    incorrect_spans_key: str | None,
    n_threads: int | None,
    scorer: Callable | None,
    lexicons: object = None,
    nested: bool = False,
) -> Pipe:
    from ..taggers.nested import NestedTagger
    from ..taggers.settings import Plan
    from ..taggers.two_phase import TwoPhaseTagger
    from .options import Options
    from .variants import NestedRecognizer, TwoPhaseRecognizer

    is_for_spans = isinstance(type_features, SpanFeatures)
    require(is_for_spans, "type_features", type_features, "a preset such as TypeFeatures.v1")
    options = Options(
        overwrite=overwrite,
        spans_key=spans_key,
        confidence=confidence,
        threshold=threshold,
        incorrect_spans_key=incorrect_spans_key,
        n_threads=n_threads,
        scorer=scorer,
        lexicons=vocabulary_files(lexicons, nlp.lang),
    )
    default_features = features is None
    features = features or presets.for_language(nlp.lang, presets.USUAL_LABELS)
    chain_settings = _chain_settings(nlp, scheme, features, trainer, options.vocabularies)
    new_tagger = partial(
        NestedTagger if nested else TwoPhaseTagger,
        plan=Plan(
            classifier=classifier,
            candidates=candidates,
            other=sorted(set(other)),
            ensemble=ensemble,
        ),
        structure="tag_pairs" if tag_pairs else "linear",
        type_features=presets.with_vocabularies(type_features, options.vocabularies),
        type_trainer=_trainer("type_trainer", type_trainer or trainer),
        folds=folds,
        corrections=corrections,
        **chain_settings,
    )
    recognizer = NestedRecognizer if nested else TwoPhaseRecognizer
    return recognizer(nlp.vocab, name, new_tagger, options, default_features)


_SKIP_CHAIN_CONFIG = {
    **_COMMON_CONFIG,
    "trainer": {
        "@misc": "spacy_picrf.AdaGrad.v1",
        "dropout": 0.1,
        "rare_dropout": 0.5,
        "margin": 1.5,
    },
    "edges": "auto",
}


@_factory("skipchain_ner", default_config=_SKIP_CHAIN_CONFIG)
def make_skipchain_ner(
    nlp: Language,
    name: str,
    *,
    edges: str | list[str],
    scheme: str,
    features: Features | None,
    trainer: object,
    overwrite: bool,
    spans_key: str | None,
    confidence: bool,
    threshold: float,
    incorrect_spans_key: str | None,
    n_threads: int | None,
    scorer: Callable | None,
    lexicons: object = None,
) -> Pipe:
    from ..taggers.skip_chain import SkipChainTagger
    from .options import Options
    from .variants import SkipChainRecognizer

    options = Options(
        overwrite=overwrite,
        spans_key=spans_key,
        confidence=confidence,
        threshold=threshold,
        incorrect_spans_key=incorrect_spans_key,
        n_threads=n_threads,
        scorer=scorer,
        lexicons=vocabulary_files(lexicons, nlp.lang),
    )
    default_features = features is None
    require(edges == "auto" or not isinstance(edges, str), "edges", edges, "'auto' or a list")
    features = features or presets.for_language(nlp.lang, presets.ABBREVIATIONS)
    kinds = None if edges == "auto" else list(dict.fromkeys(edges))
    new_tagger = partial(
        SkipChainTagger,
        kinds,
        **_chain_settings(nlp, scheme, features, trainer, options.vocabularies),
    )
    return SkipChainRecognizer(nlp.vocab, name, new_tagger, options, default_features)


def _chain_settings(
    nlp: Language,
    scheme: str,
    features: Features | None,
    trainer: object,
    vocabularies: Vocabularies | None,
) -> dict[str, Any]:
    from ..taggers.settings import SCHEMES

    require_one_of("scheme", scheme, SCHEMES)
    features = features or presets.for_language(nlp.lang)
    require(
        type(features) is Features, "features", features, "a preset for tokens, such as Features.v2"
    )
    features = presets.with_vocabularies(features, vocabularies)
    return {"scheme": scheme, "features": features, "trainer": _trainer("trainer", trainer)}


def _trainer(setting: str, value: object) -> TrainerSettings:
    """Checked here because confection 0.1 rejects the subclasses of an annotated dataclass."""
    from .options import not_a_block

    if not isinstance(value, TrainerSettings):
        raise ValueError(not_a_block(setting, value))
    return value
