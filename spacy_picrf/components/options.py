"""The settings that every component has."""

from collections.abc import Callable
from dataclasses import dataclass, fields

from spacy.util import registry

from ..crf.trainer_settings import TrainerSettings
from ..features.sources import Vocabularies, VocabularyFile
from ..support.settings import require, suggestion


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a component reads and writes Docs, whatever its model. docs/settings.md has each."""

    overwrite: bool
    spans_key: str | None
    confidence: bool
    threshold: float
    incorrect_spans_key: str | None
    n_threads: int | None
    scorer: Callable | None
    lexicons: tuple[VocabularyFile, ...] = ()  # a pickle from format 1 has none of its own

    def __post_init__(self) -> None:
        threads = self.n_threads
        require(threads is None or threads >= 1, "n_threads", threads, "null or at least 1")
        require(0 <= self.threshold <= 1, "threshold", self.threshold, "from 0 to 1")
        require(self.spans_key != "", "spans_key", self.spans_key, "null or a name")

    @property
    def vocabularies(self) -> Vocabularies | None:
        return Vocabularies(self.lexicons) if self.lexicons else None


SETTINGS = frozenset(field.name for field in fields(Options))


def not_a_block(setting: str, value: object) -> str:
    """The message for a trainer or features given as something else, such as a bare name."""
    is_trainer = setting.endswith("trainer")
    names = [name for name in own_names() if is_trainer_name(name) == is_trainer]
    features = "TypeFeatures.v1" if "type" in setting else "BiomedicalFeatures.v2"
    example = "AdaGrad.v1" if is_trainer else features
    return (
        f"The setting {setting} is {value!r}, but it must be a block such as "
        f'{{"@misc": "spacy_picrf.{example}"}}.'
        + (suggestion(value, names) if isinstance(value, str) else "")
    )


def own_names() -> list[str]:
    return sorted(name for name in registry.misc.get_all() if name.startswith("spacy_picrf."))


def is_trainer_name(name: str) -> bool:
    function = registry.misc.get(name)
    return isinstance(function, type) and issubclass(function, TrainerSettings)
