"""Tagging a column of a Spark DataFrame. This needs the extra `spark`."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import spacy
from spacy.language import Language

from .records import Record
from .records.columns import Tagged
from .workflows.pipelines.loading import is_installed_pipeline, load_pipeline
from .workflows.tagging.streaming import PipelineTagger, in_batches

if TYPE_CHECKING:
    import pyarrow
    from pyspark import Broadcast, SparkContext
    from pyspark.sql import DataFrame
    from pyspark.sql._typing import UserDefinedFunctionLike

__all__ = ["add_entities"]

_PIPELINES_PER_WORKER = 4  # One query may use several, but a worker outlives many queries.


def add_entities(
    frame: "DataFrame", text_column: str, pipeline: str | Path, *, output_column: str = "entities"
) -> "DataFrame":
    """Add a struct column with the entities of each text.

    `pipeline` is a folder on the driver, or the name of a package that every machine has.
    The field `spans` lists each entity's `start`, `end`, `label`, `text` and `confidence`.
    If a text is not tagged, `spans` is null and the field `skipped` is "null" or "too_long".
    """
    from pyspark.sql import functions as sql
    from pyspark.sql.types import StringType

    text = sql.col(text_column)
    text_type = frame.select(text).schema[0].dataType
    if not isinstance(text_type, StringType):
        raise ValueError(
            f"The column {text_column!r} holds {text_type.simpleString()}. Choose one of strings."
        )
    nlp = load_pipeline(pipeline)
    loader = _loader_of(nlp, str(pipeline), frame.sparkSession.sparkContext)
    if not nlp("A trial.").has_annotation("ENT_IOB"):
        raise ValueError(f"{pipeline} does not set doc.ents. Choose a pipeline that does.")

    # Spark decides this itself, so that an oversized text never reaches Python.
    skipped = sql.when(text.isNull(), "null").when(sql.length(text) > nlp.max_length, "too_long")
    # Spark's strings may hold invalid UTF-8, which Arrow's may not.
    encoded = sql.when(skipped.isNull(), text.cast("binary"))
    # Otherwise the optimizer copies the call into later filters, and tags each text twice.
    spans = _span_finder(loader).asNondeterministic()(encoded)
    return frame.withColumn(
        output_column, sql.struct(spans.alias("spans"), skipped.alias("skipped"))
    )


@dataclass(frozen=True)
class _PipelineLoader:
    """How a worker gets a pipeline. Each task brings a new copy, equal to the last."""

    name: str
    version: str
    load: Callable[[], Language] = field(compare=False)


def _loader_of(nlp: Language, name: str, context: "SparkContext") -> _PipelineLoader:
    if is_installed_pipeline(name):
        return _PipelineLoader(name, nlp.meta["version"], partial(load_pipeline, name))
    config, content = nlp.config.to_str(), nlp.to_bytes()
    digest = hashlib.sha256(config.encode() + content).hexdigest()
    return _PipelineLoader(name, digest, partial(_rebuild, config, context.broadcast(content)))


def _rebuild(config: str, content: "Broadcast[bytes]") -> Language:
    nlp = spacy.util.load_model_from_config(spacy.util.load_config_from_str(config))
    return nlp.from_bytes(content.value)


@lru_cache(_PIPELINES_PER_WORKER)
def _tagger_of_worker(loader: _PipelineLoader) -> PipelineTagger:
    return PipelineTagger(loader.name, loader.load())


def _spans_type() -> "pyarrow.DataType":
    import pyarrow

    offset, string = pyarrow.int32(), pyarrow.string()
    fields = {"start": offset, "end": offset, "label": string, "text": string}
    return pyarrow.list_(pyarrow.struct({**fields, "confidence": pyarrow.float64()}))


def _span_finder(loader: _PipelineLoader) -> "UserDefinedFunctionLike":
    """A Spark function from a column of encoded texts to one of lists of spans."""
    import pandas
    from pyspark.sql import functions
    from pyspark.sql.pandas.types import from_arrow_type

    sql: Any = functions  # Its stubs demand an argument that is optional.
    result_type = from_arrow_type(_spans_type())
    if hasattr(sql, "arrow_udf"):  # from Spark 4.1
        return sql.arrow_udf(lambda texts: _tag(loader, texts.to_pylist()), result_type)
    return sql.pandas_udf(
        lambda texts: pandas.Series(_tag(loader, texts.tolist()).to_pylist(), dtype=object),
        result_type,
    )


def _tag(loader: _PipelineLoader, texts: list[bytes | None]) -> "pyarrow.Array":
    """A list of spans for each text, or null for a null."""
    import pyarrow

    records = (Record(text.decode(errors="replace")) for text in texts if text is not None)
    lists = pyarrow.concat_arrays(
        [*map(_as_lists, map(_tagger_of_worker(loader), in_batches(records)))]
    )
    is_null = np.array([text is None for text in texts], bool)
    return lists.take(pyarrow.array((~is_null).cumsum(dtype=np.int64) - 1, mask=is_null))


def _as_lists(tagged: Tagged) -> "pyarrow.Array":
    import pyarrow

    spans, offset, string = tagged.spans, pyarrow.int32(), pyarrow.string()
    columns = [
        pyarrow.array(spans.starts, offset),
        pyarrow.array(spans.ends, offset),
        pyarrow.array(spans.names, string).take(spans.labels),
        pyarrow.array(spans.quotes(tagged.texts), string),
        pyarrow.array(spans.confidences, mask=np.isnan(spans.confidences)),
    ]
    rows = pyarrow.StructArray.from_arrays(columns, fields=list(_spans_type().value_type))
    return pyarrow.ListArray.from_arrays(pyarrow.array(spans.bounds, offset), rows)
