"""`spacy train`, timed to its best checkpoint."""

import tempfile
import time
from pathlib import Path
from typing import Any

import spacy
from spacy.cli.init_config import init_config
from spacy.language import Language
from spacy.tokens import DocBin
from spacy.training.initialize import init_nlp
from spacy.training.loop import train
from thinc.api import Config

from spacy_picrf.records import Record


def ner_config(**training: Any) -> Config:
    config = init_config(lang="en", pipeline=["ner"], optimize="efficiency", silent=True)
    config["training"].update(training)
    return config


def spacy_train(config: Config, data: list[Record], dev: list[Record]) -> tuple[Language, float]:
    """The best pipeline, and the seconds from the start until it was saved."""
    blank = spacy.blank("en")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, records in (("train", data), ("dev", dev)):
            config["paths"][name] = str(folder / f"{name}.spacy")
            DocBin(docs=(record.to_doc(blank) for record in records)).to_disk(config["paths"][name])
        start = time.time()
        with (folder / "log").open("w", encoding="utf8") as log:
            train(init_nlp(config), folder, stdout=log, stderr=log)
        best = folder / "model-best"
        return spacy.load(best), (best / "meta.json").stat().st_mtime - start
