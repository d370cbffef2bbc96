"""The attribute that reads `Vocabularies` in the first training, and gives their facets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....crf.training.trainer import TrainingRun
from ....support.array_types import Bools, Ints, Keys
from ....support.settings import require
from ....support.storage import check, pack_array, unpack_array
from ....support.threads import made_once
from ....text.gold import Gold
from ....text.tokens import Tokens
from ...names import FACETS
from ...sources import Vocabularies
from ..stored import StoredAttribute
from .building import Builder
from .facets import Facets
from .matching import classes_listing
from .store import MAX_CLASSES, Store


class VocabularyAttribute(StoredAttribute):
    """Gives each position a value for each of `FACETS`."""

    def __init__(self, settings: Vocabularies) -> None:
        self._settings = settings
        self._facets: Facets | None = None  # until the first training

    def values(self, tokens: Tokens) -> Keys:
        if self._facets is None:
            return np.zeros((len(FACETS), len(tokens)), np.uint64)
        return self._facets.values(tokens)

    def learn(self, tokens: Tokens, gold: Gold, labels: Sequence[str], run: TrainingRun) -> Keys:
        """The first batch has the files read, and ranks their classes by the entities they list."""
        if self._facets is None:
            store, classes_by_file = made_once(self._settings, lambda: _read(self._settings, run))
            entities = gold.spans.select(gold.spans.labels >= 0)
            listed = classes_listing(store, tokens, entities)
            for title, classes in classes_by_file.items():
                shares = _coverage(listed[:, classes].sum(axis=1) > 0, entities.labels, labels)
                run.log(f"{title} covers these shares of the training entities: {shares}")
            self._facets = Facets(store, np.argsort(-listed.sum(axis=0), kind="stable"))
        return self.values(tokens)

    def describe(self, value: int, labels: Sequence[str], facet: str = "") -> str:
        assert self._facets is not None, "only a trained attribute has values"
        return self._facets.describe(facet, value)

    def to_data(self) -> dict[str, Any]:
        if self._facets is None:
            return {"store": None}
        ranking = pack_array(self._facets.ranking, "u1")
        return {"store": self._facets.store.to_data(), "ranking": ranking}

    def load(self, data: dict[str, Any]) -> None:
        self._facets = None
        if data["store"] is not None:
            store, ranking = Store.from_data(data["store"]), unpack_array(data["ranking"], "u1")
            is_sound = sorted(ranking) == [*range(len(store.classes))]
            check(is_sound, "a vocabulary's classes are not all ranked")
            self._facets = Facets(store, ranking.astype(np.int64))

    def check_fit(self, n_labels: int, is_trained: bool) -> None:
        check(self._facets is not None or not is_trained, "a vocabulary's terms are missing")


def _read(settings: Vocabularies, run: TrainingRun) -> tuple[Store, dict[str, range]]:
    """What the files hold, and the classes of each by its title."""
    files, builder = settings.files, Builder()
    require(0 < len(files) <= MAX_CLASSES, "files", len(files), f"from 1 to {MAX_CLASSES} files")
    classes_by_file: dict[str, range] = {}
    for i, file in enumerate(files):
        title = Path(file.path).name
        if title in classes_by_file:
            title += f" (file {i + 1})"
        reading = Vocabularies.readers().read_terms(file)
        n_later = len(files) - i - 1
        n_free = MAX_CLASSES - len(builder.classes)
        # Later files keep a third of the room, and at least a class each.
        most_classes = n_free - max(n_later, n_free // 3) if n_later else n_free
        classes_by_file[title] = builder.add(reading, title, most_classes)
        run.log(reading.describe())
    return builder.finish(), classes_by_file


def _coverage(is_covered: Bools, labels: Ints, names: Sequence[str]) -> str:
    shares = [f"{names[i]} {is_covered[labels == i].mean():.0%}" for i in np.unique(labels)]
    return ", ".join(shares) or "there are none"
