"""The factories. Importing this loads no numba and registers no extension."""

from collections.abc import Callable
from functools import partial

from spacy.language import Language
from spacy.pipeline import Pipe

from .. import registry  # noqa: F401 (registers the functions that the defaults name)
from ..features import presets
from ..features.templates import Features
from ..settings import require_one_of
from ..trainers import Trainer
from .options import Options

_STRUCTURES = ("precursor", "linear", "induced", "second_order")
_SCHEMES = ("bilou", "iob2")
_COMMON_CONFIG = {
    "scheme": "bilou",
    "features": None,
    "trainer": {"@misc": "spacy_picrf.AdaGrad.v1"},
    "overwrite": False,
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
    trainer: Trainer,
    overwrite: bool,
    n_threads: int | None,
    scorer: Callable | None,
) -> Pipe:
    from ..taggers.chain import ChainTagger
    from .recognizer import CRFRecognizer

    require_one_of("structure", structure, _STRUCTURES)
    require_one_of("scheme", scheme, _SCHEMES)
    features = features or presets.for_language(nlp.lang)
    options = Options(overwrite=overwrite, n_threads=n_threads, scorer=scorer)
    new_tagger = partial(ChainTagger, structure, scheme, features, trainer)
    return CRFRecognizer(nlp.vocab, name, new_tagger, options)
