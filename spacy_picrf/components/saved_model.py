"""What a component saves, and the checks on reading it back."""

from typing import Any, NamedTuple

from ..records.seen_texts import TrainingTexts
from ..support import storage
from ..taggers.base import Tagger
from ..text.conventions import Conventions
from .calibration import Calibration


class SavedModel(NamedTuple):
    """All that a component has learned. `lexicons` names the vocabularies that it read."""

    tagger: Tagger
    conventions: Conventions
    texts: TrainingTexts
    calibration: Calibration
    lexicons: list[str]

    def to_bytes(self) -> bytes:
        data = {
            "tagger": self.tagger.to_data(),
            "added_labels": list(self.tagger.added_labels),
            **self.conventions.to_data(),
            **self.texts.to_data(),
            "calibration": list(self.calibration),
            **({"lexicons": self.lexicons} if self.lexicons else {}),
        }
        return storage.dumps(self.tagger.factory, data)

    @classmethod
    def from_bytes(cls, content: bytes, tagger: Tagger, source: str) -> "SavedModel":
        """`tagger` is a new one, which takes on the stored model. `source` is for messages."""

        def build(data: dict[str, Any]) -> "SavedModel":
            conventions, texts = Conventions(), TrainingTexts()
            tagger.added_labels = tuple(storage.strings_in(data.get("added_labels", [])))
            tagger.load(data["tagger"])
            tagger.check_parts()
            conventions.load(data)
            texts.load(data)
            lexicons = storage.strings_in(data.get("lexicons", []), distinct=False)
            slope, intercept = data["calibration"]
            storage.check(type(slope) is type(intercept) is float, "its calibration is missing")
            calibration = Calibration(slope, intercept)
            storage.check(calibration.is_sound, "its calibration is not a rising curve")
            return cls(tagger, conventions, texts, calibration, lexicons)

        return storage.loads(content, tagger.factory, source, build)
