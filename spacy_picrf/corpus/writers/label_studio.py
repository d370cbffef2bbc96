"""Label Studio: tasks with predictions, and the labelling config that they refer to."""

import html
import re
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import Any, TextIO
from xml.sax.saxutils import quoteattr

from ...records.columns import SpanColumns
from ...records.record import Record
from ..sources.source import unpacked_name
from ..summary import Summary
from .common import Schema
from .jsonl import json_id, json_line


def write(records: Iterable[Record], stream: TextIO, summary: Summary, schema: Schema) -> None:
    """Write a JSON array with a task on each line."""
    stream.write("[")
    for number, record in enumerate(records):
        # Label Studio numbers the tasks itself. Its flat exports put that number over `id`.
        id = json_id(record)
        data = {"id": id, "doc_id": id, "text": record.text, **(record.kept or {})}
        task = {"data": data, "predictions": [_prediction(record)]}
        stream.write(("," if number else "") + "\n" + json_line(task))
    stream.write("\n]\n")


def _prediction(record: Record) -> dict[str, Any]:
    results = []
    confidences = SpanColumns.of([record]).rounded_confidences()
    for number, (start, end, label) in enumerate(record.entities, 1):
        span = {"start": start, "end": end, "text": record.text[start:end], "labels": [label]}
        score = {} if confidences[number - 1] is None else {"score": confidences[number - 1]}
        names = {"from_name": "label", "to_name": "text", "type": "labels"}
        results.append({"id": f"e{number}", **names, "value": span, **score})
    prediction: dict[str, Any] = {"model_version": "spacy_picrf", "result": results}
    if scores := [each for each in confidences if each is not None]:
        prediction["score"] = round(fmean(scores), 4)
    return prediction


def labelling_config(labels: Iterable[str]) -> str:
    """The XML for a project's labelling interface."""
    choices = "".join(f"    <Label value={quoteattr(label)}/>\n" for label in labels)
    return (
        f'<View>\n  <Labels name="label" toName="text">\n{choices}  </Labels>\n'
        '  <Text name="text" value="$text"/>\n</View>\n'
    )


def is_edited(path: Path) -> bool:
    """Whether a file holds anything but what `labelling_config` gives for some labels."""
    content = path.read_text(encoding="utf-8", errors="replace")
    values = re.findall(r"<Label value=.(.*)./>", content)
    return content != labelling_config(map(html.unescape, values))


def config_path(tasks: Path) -> Path:
    """Where the labelling config of a file of tasks goes."""
    return tasks.with_name(unpacked_name(tasks).stem + ".config.xml")
