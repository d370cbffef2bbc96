"""The rate of one Spark worker, and an estimate from it for all of PubMed."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import spacy_picrf
from spacy_picrf.spark import add_entities

from .corpora import load
from .measure import Table, blank, timed

PUBMED_ABSTRACTS = 40_000_000
CLUSTER_CORES = 64


@contextmanager
def local_spark() -> Iterator[Any]:
    """One worker, which runs this Python, and nothing that another machine could reach."""
    from pyspark.sql import SparkSession

    loopback = "127.0.0.1"
    settings = {
        "spark.driver.host": loopback,
        "spark.driver.bindAddress": loopback,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    with patch.dict(os.environ, PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP=loopback):
        session = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
    with session:
        yield session


def rate(repeats: int = 20) -> Table:
    corpus, nlp = load("BC5CDR"), blank()
    spacy_picrf.fit(nlp, corpus.train, verbose=False)
    texts = [record.text for record in corpus.test]
    with tempfile.TemporaryDirectory() as folder, local_spark() as spark:
        nlp.to_disk(folder)

        def seconds_to_tag(abstracts: list[str]) -> float:
            frame = spark.createDataFrame([(text,) for text in abstracts], "text string").cache()
            frame.count()
            return timed(
                add_entities(frame, "text", folder).write.format("noop").mode("append").save
            )

        seconds_to_tag(texts[:10])  # The worker starts, and loads the pipeline.
        n_abstracts = repeats * len(texts)
        per_second = n_abstracts / seconds_to_tag(texts * repeats)
    hours = PUBMED_ABSTRACTS / per_second / 3600
    pubmed = f"Estimate for PubMed, assuming {PUBMED_ABSTRACTS:,} abstracts"
    return [
        ["`picrf_ner` with confidences", "Figure"],
        ["Abstracts tagged", f"{n_abstracts:,}"],
        ["Mean length in characters", f"{sum(map(len, texts)) / len(texts):,.0f}"],
        ["Measured: abstracts a second, one worker", f"{per_second:,.0f}"],
        [f"{pubmed}: hours on one core", f"{hours:.1f}"],
        [f"{pubmed}: minutes on {CLUSTER_CORES} cores", f"{60 * hours / CLUSTER_CORES:.0f}"],
    ]
