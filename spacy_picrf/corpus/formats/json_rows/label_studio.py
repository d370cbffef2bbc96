"""Label Studio's full export: tasks, each with its annotators' results."""

from dataclasses import replace
from typing import Any

from ...rows.fields import Fields, annotator_in
from ...sources.projects import CURATED
from ...summary import Summary

_ANNOTATION_KEYS = ("annotations", "completions")


def is_task(values: dict[str, Any]) -> bool:
    """Whether a row is a Label Studio task: a text under `data`, and lists of results."""
    if not isinstance(values.get("data"), dict) or values.get("text") is not None:
        return False
    lists = [values.get(key) for key in (*_ANNOTATION_KEYS, "predictions")]
    return any(
        isinstance(items, list) and all(isinstance(i, dict) and "result" in i for i in items[:1])
        for items in lists
    )


def has_own_id(row: Fields) -> bool:
    """Whether a task, in any export, has the `doc_id` that it was imported with."""
    if is_task(row.values):
        return row["data"].get("doc_id") is not None
    return bool(row["annotation_id"]) and row["doc_id"] is not None


def flatten_task(task: Fields, summary: Summary, wanted: str | None) -> list[Fields]:
    """A task as a row for each annotation, as JSON-MIN has it.

    `wanted` may be "predictions", or the name of one Labels tag.
    """
    key = task.first_key([wanted] if wanted == "predictions" else _ANNOTATION_KEYS)
    annotations = [each for each in task.children(key) if not each["was_cancelled"]] if key else []
    data = task.get("data", dict)
    if not annotations:
        if task["predictions"]:
            summary.note("predictions skipped", task.place, "predictions")
        return [replace(task, values={"id": task["id"]})]
    # What was imported with the text, such as a model's spans, is not the annotator's work.
    for name, value in data.items():
        if value and isinstance(value, list) and isinstance(value[0], list | dict):
            summary.note("lists imported with a task skipped", task.place, name)
    data = {name: value for name, value in data.items() if not isinstance(value, list)}
    rows = []
    for number, annotation in enumerate(annotations, 1):
        name = annotator_in(annotation.values, ("completedby", "modelversion")) or str(number)
        values = {
            "id": task["id"],
            "data": data,
            "annotation_id": annotation["id"] or 0,
            "annotator": CURATED if annotation["ground_truth"] else name,
        }
        rows.append(replace(task, values=values | _results(annotation, key, wanted, summary)))
    return rows


def _results(
    annotation: Fields, key: str | None, wanted: str | None, summary: Summary
) -> dict[str, Any]:
    """An annotation's spans: those that are wanted under that name, and others as "result"."""
    values: dict[str, Any] = {}
    for result in annotation.children("result"):
        value = result["value"] if isinstance(result["value"], dict) else {}
        if "labels" in value:
            is_wanted = wanted in (key, result["from_name"])
            values.setdefault(wanted if wanted and is_wanted else "result", []).append(value)
        elif "hypertextlabels" in value or "paragraphlabels" in value:
            raise annotation.error(
                "the spans are placed in HTML or in paragraphs, not in a plain text. "
                "Export a project that shows its text with the Text tag."
            )
        else:
            summary.note("results other than labels skipped", annotation.place, str(result["type"]))
    return values
