"""The rows of a Parquet file, under its column names."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..sources import limits
from ..sources.source import Source
from .cells import FaultyCell, Row, as_cell, bounded_row, import_extra, open_binary

_BATCH_ROWS = 256


def detect(source: Source) -> bool:
    return source.head.startswith(b"PAR1\x15")


def read(source: Source, sheet: str | None) -> Iterator[Row]:
    """Yield the column names as row 1, and then the rows."""
    parquet = import_extra("pyarrow.parquet", "parquet", f"{source.path}: reading Parquet")
    with open_binary(source, "Parquet") as stream:
        # Reading ahead calls the stream from other threads, which can abort Python as it exits.
        file = parquet.ParquetFile(stream, pre_buffer=False)
        for group in range(file.num_row_groups):
            if file.metadata.row_group(group).total_byte_size > limits.MAX_DOCBIN_BYTES:
                raise limits.too_large(
                    str(source.path), limits.MAX_DOCBIN_BYTES, "bytes in a row group"
                )
        yield Row(1, list(file.schema_arrow.names))
        rows = (
            values
            for batch in file.iter_batches(_BATCH_ROWS, use_threads=False)
            for values in zip(*_parquet_columns(batch, source), strict=True)
        )
        for line, values in enumerate(rows, 2):
            yield bounded_row(line, map(as_cell, values), source)


def _parquet_columns(batch: Any, source: Source) -> Iterator[list[Any]]:
    """Each column's values. One that Python has no type for is text, or else faulty."""
    import pyarrow

    failures = ValueError, OverflowError, pyarrow.ArrowException
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        try:
            has_nanoseconds = pyarrow.types.is_timestamp(column.type) and column.type.unit == "ns"
            values = _nanosecond_times(column) if has_nanoseconds else column.to_pylist()
        except failures:
            fault = f"{source.path}: the column {name!r} cannot be read. Export it as text."
            values = [FaultyCell.shown_as("#VALUE!", fault)] * len(column)
            with suppress(*failures):
                values = column.cast("string").to_pylist()
        yield values


def _nanosecond_times(column: Any) -> list[Any]:
    """Times as pandas prints them. Python's own stop at microseconds."""
    import pyarrow

    counts = column.cast("int64").to_pylist()
    coarse = [None if count is None else count // 1000 for count in counts]
    times = pyarrow.array(coarse, pyarrow.timestamp("us", column.type.tz)).to_pylist()
    for index, count in enumerate(counts):
        if count and count % 1000:
            text = times[index].isoformat(" ", "microseconds")
            times[index] = re.sub(r"(\.\d{6})", rf"\g<1>{count % 1000:03}", text)
    return times
