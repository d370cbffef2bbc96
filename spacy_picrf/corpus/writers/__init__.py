"""Writing a stream of Records, in the formats that other tools take."""

import gzip
import io
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np
from spacy.tokens import Doc, DocBin

from ...records.columns import Tagged
from ...records.record import Record
from ...support.errors import CorpusWarning
from ...support.files import replacing
from ..summary import Summary
from . import brat, conll, doccano, jsonl, label_studio, pubtator, rows
from .common import Schema

_OWN_FIELDS = (*rows.COLUMNS, "spans")


class Writer(NamedTuple):
    """An output format: the function that writes it, and what it needs.

    write: Takes the Records, a stream or a path, a Summary and a Schema.
    suffixes: The extensions that stand for it.
    streams: Whether it writes to a text stream. The others are given a path.
    keeps_fields: Whether it has a place for a Record's kept fields.
    needs_layout: Whether it writes a Record's tokens and sentences.
    needs_labels: Whether it lists the labels that an annotator may choose.
    own_fields: The names that a kept field must give way to.
    takes_columns: Whether it is given Tagged batches in place of Records.
    """

    write: Callable[..., None]
    suffixes: tuple[str, ...] = ()
    streams: bool = True
    keeps_fields: bool = True
    needs_layout: bool = False
    needs_labels: bool = False
    own_fields: tuple[str, ...] = _OWN_FIELDS
    takes_columns: bool = False


WRITERS = {
    "jsonl": Writer(jsonl.write, (".jsonl",), takes_columns=True),
    "csv": Writer(rows.write_csv, (".csv",), takes_columns=True),
    "xlsx": Writer(rows.write_excel, (".xlsx",), streams=False, takes_columns=True),
    "parquet": Writer(rows.write_parquet, (".parquet",), streams=False, takes_columns=True),
    "label-studio": Writer(
        label_studio.write, needs_labels=True, own_fields=(*_OWN_FIELDS, "doc_id")
    ),
    "doccano": Writer(doccano.write, (".jsonl",)),
    "brat": Writer(brat.write, streams=False, keeps_fields=False, needs_labels=True),
    "pubtator": Writer(pubtator.write, (".pubtator",), keeps_fields=False),
    "conll": Writer(
        conll.write, (".conll", ".iob", ".iob2", ".tsv"), keeps_fields=False, needs_layout=True
    ),
}


def write(
    tagged: Iterable[Tagged | Record],
    destination: Path | TextIO,
    format: str,
    schema: Schema | None = None,
    writers: Mapping[str, Writer] = WRITERS,
) -> Summary:
    """Write to a stream, or to a path that appears only when it is complete.

    A path that ends in .gz is gzipped. A document without an id gets its number. A warning lists
    what the format could not hold.
    """
    writer, schema, summary = writers[format], schema or Schema(), Summary()
    batches = (_prepared(each, writer, summary) for each in tagged)
    records = batches if writer.takes_columns else chain.from_iterable(map(Tagged.records, batches))
    schema = schema._replace(kept=_free_names(schema.kept, writer))
    if not isinstance(destination, Path):
        writer.write(records, destination, summary, schema)
    else:
        with replacing(destination) as draft:
            if writer.streams:
                with _open_text(draft, gzipped=is_gzipped(destination)) as stream:
                    writer.write(records, stream, summary, schema)
            else:
                writer.write(records, draft, summary, schema)
    if summary.changes:
        changes = "\n  ".join(summary.describe_changes())
        message = f"The {format} format cannot hold everything as it was:\n  {changes}"
        warnings.warn(message, CorpusWarning, stacklevel=2)
    return summary


def is_gzipped(destination: Path) -> bool:
    return destination.suffix.lower() == ".gz"


@contextmanager
def _open_text(path: Path, *, gzipped: bool) -> Iterator[TextIO]:
    with path.open("wb", buffering=1 << 20) as file:
        # With no name, since gunzip could restore that of the draft.
        stream = gzip.GzipFile("", "wb", 6, file, mtime=0) if gzipped else file
        with io.TextIOWrapper(stream, encoding="utf-8", newline="") as text:
            yield text


def _prepared(tagged: Tagged | Record, writer: Writer, summary: Summary) -> Tagged:
    """Count a batch, and give each document an id, and its kept fields names that are free."""
    documents, spans = Tagged.of([tagged]) if isinstance(tagged, Record) else tagged
    prepared = []
    for record in documents:
        summary.documents += 1
        if record.kept and not record.kept.keys().isdisjoint(writer.own_fields):
            names = _free_names(record.kept, writer)
            record = replace(record, kept=dict(zip(names, record.kept.values(), strict=True)))
        prepared.append(record if record.id else replace(record, id=str(summary.documents)))
    counts = np.bincount(spans.labels).tolist()
    summary.entities += Counter(dict(zip(spans.names, counts, strict=False)))
    return Tagged(prepared, spans)


def _free_names(kept: Collection[str], writer: Writer) -> list[str]:
    """What the kept fields are called in the output, which has fields of its own."""
    names: list[str] = []
    for name in kept:
        while name in writer.own_fields or name in names:
            name = f"input_{name}"
        names.append(name)
    return names


def write_docs(docs: Iterable[Doc], path: Path) -> int:
    """Save Docs with their user data, which holds their ids, and return how many there were."""
    doc_bin = DocBin(docs=docs, store_user_data=True)
    doc_bin.to_disk(path)
    return len(doc_bin)
