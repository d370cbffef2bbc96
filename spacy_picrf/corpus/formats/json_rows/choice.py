"""Choosing, among a row's lists of spans, those that are the annotator's work."""

import re
from collections import defaultdict
from itertools import combinations

from ....support.errors import excerpt
from ...rows import names
from ...rows.fields import Fields, is_rejected
from ...rows.names import is_among, is_called, keys_among, plain
from ...summary import Summary
from .spans import Finder, Span

# Prodigy and JSON-MIN leave the list out of a row that was found to have no entities.
REVIEW_KEYS = ("answer", "annotation_id")
# doccano and Label Studio export whatever fields were imported, beside these of their own.
_TOOL_KEYS = ("Comments", "annotation_id", "annotation_approver")
_SCORES = ("confidence", "score")
_OTHER = "spans outside the named field skipped"
_MAX_LISTS = 100

Lists = dict[str, list[Span]]


def choose_spans(row: Fields, finder: Finder, summary: Summary) -> Lists | None:
    """A row's accepted spans, or None if nobody annotated it. All others are noted.

    They are listed by annotator, or under "" unless the row has a list for each.
    """
    lists: Lists = defaultdict(list)
    for span in finder.find(row.values):
        if not is_among(span.path.rpartition(".")[2], names.LAYOUT) or _is_entity(span, finder):
            lists[span.path].append(span)
    wanted = finder.roles.get("spans")
    empty = [path for path in _empty_lists(row.values) if _is_span_list(path, wanted)]
    if wanted:
        called = [wanted] if row[wanted] == [] or wanted in lists else []
        called = called or [path for path in lists if is_called(path, wanted)]
        _keep(lists, called, _OTHER, row, summary)
    else:
        # Prodigy's review keeps what each annotator gave, beside the result.
        current = [path for path in lists if not path.startswith("versions.")]
        _keep(lists, current, "spans of further annotators skipped", row, summary)
        _keep(lists, _corrections(lists, empty, row), "predictions skipped", row, summary)
        labelled = [path for path in lists if any(map(finder.has_label, lists[path]))]
        if labelled or empty:
            _keep(lists, labelled, "spans without a label skipped", row, summary)
    _check_leftovers(row, finder, bool(lists), summary)
    if not (lists or empty or row.first_key(REVIEW_KEYS)):
        return None
    lists = {path: _accepted(spans, row, summary) for path, spans in lists.items()}
    versions = {}
    for name in _annotators(lists, row, finder) or [""]:
        own = {
            path: [s for s in spans if s.annotator in (name, "")] for path, spans in lists.items()
        }
        if len(own := {path: spans for path, spans in own.items() if spans}) > 1:
            _check_rivals(own, row, finder, summary)
        versions[name] = [span for spans in own.values() for span in spans]
    for key in keys_among(row.values, names.RELATIONS):
        for relation in row[key] if isinstance(row[key], list) else ():
            summary.note("relations skipped", row.place, str(relation))
    return versions


def _annotators(lists: Lists, row: Fields, finder: Finder) -> list[str]:
    """Those who have a list of their own in a row, even an empty one."""
    signed = [span for spans in lists.values() for span in spans if span.annotator]
    found = []
    for key in dict.fromkeys(span.path.partition(".")[0] for span in signed):
        items = row[key] if isinstance(row[key], list) else []
        found += [
            name
            for item, name in zip(items, finder.annotators(items), strict=True)
            if name and not is_rejected(item) and (_empty_lists(item) or any(finder.find(item)))
        ]
    return list(dict.fromkeys([*found, *(span.annotator for span in signed)]))


def prefers_spans(row: Fields, tags: str, finder: Finder, summary: Summary) -> bool:
    """Whether a row with a list of tags is read by its spans, which keep the text's own spacing.

    Spans beside tokens may count tokens, so quotes or the name `spans` must vouch for them.
    """
    keys = keys_among(row.values, names.SPANS)
    spans = [span for key in keys if key != tags for span in finder.find(row[key], key)]
    text = row["text"]
    if isinstance(text, str) and tags != "ner_tags" and not {"text", "spans"} & {*finder.roles}:
        if not spans:
            return any(row[key] == [] for key in keys) and all(tag == "O" for tag in row[tags])
        quotes = (finder.first_quote(span, text, row) for span in spans if span.path != "spans")
        if all(quote and text[start:end] == quote for start, end, quote in quotes):
            summary.note("tags beside spans skipped", row.place, tags)
            return True
    for span in spans:
        summary.note("spans beside tags skipped", row.place, span.path)
    return False


def _is_entity(span: Span, finder: Finder) -> bool:
    """Whether an item in a list of tokens or sentences is an entity all the same, as in UBIAI."""
    return "entityLabel" in span.values or finder.roles.get("spans") == span.path


def _is_span_list(path: str, wanted: str | None) -> bool:
    if wanted:
        return is_called(path, wanted)
    steps = [plain(step) for step in path.split(".")]
    is_named = is_among(steps[-1], (*names.SPANS, "result")) or steps[0] == "responses"
    return is_named and not steps[0].startswith("meta") and not names.PREDICTION.search(path)


def _empty_lists(value: object, path: str = "") -> list[str]:
    if path and value in ([], {}):
        return [] if path == "responses" else [path]
    if isinstance(value, dict):
        return [
            found
            for key, child in value.items()
            if isinstance(child, dict | list)
            for found in _empty_lists(child, f"{path}.{key}" if path else key)
        ]
    # Only a list's first item is looked at: the others are further annotators, or spans.
    return _empty_lists(value[0], path) if isinstance(value, list) and value else []


def _keep(lists: Lists, paths: list[str], kind: str, row: Fields, summary: Summary) -> None:
    for path in [path for path in lists if path not in paths]:
        for _ in lists.pop(path):
            summary.note(kind, row.place, path)


def _corrections(lists: Lists, empty: list[str], row: Fields) -> list[str]:
    """The lists that are not predictions. Scored spans count as gold only if they are alone."""
    paths = [path for path in lists if not names.PREDICTION.search(path)]
    is_exported = any(key in row.values for key in _TOOL_KEYS)
    unscored = [
        path
        for path in paths
        if _is_label_studios(lists[path])
        or not (
            any(keys_among(span.values, _SCORES) for span in lists[path])
            or (is_exported and path == "spans")
        )
    ]
    is_corrected = unscored or "annotation_id" in row.values or {"label", "entities"} & {*empty}
    return unscored if is_corrected else paths


def _is_label_studios(spans: list[Span]) -> bool:
    return all("labels" in span.values for span in spans)


def _accepted(spans: list[Span], row: Fields, summary: Summary) -> list[Span]:
    for span in spans:
        if span.is_rejected:
            summary.note("spans that were not accepted skipped", row.place, str(span.values))
    return [span for span in spans if not span.is_rejected]


def _check_rivals(lists: Lists, row: Fields, finder: Finder, summary: Summary) -> None:
    """Refuse two lists that use the same label and disagree: they are versions, not parts."""
    # One list for each label, or for each Labels tag of a project, is a list in parts.
    whole = {
        path: {
            (mention.label, *mention.fragments)
            for span in spans
            for mention in finder.mentions(span, row, "", Summary())
        }
        for path, spans in lists.items()
        if not _is_label_studios(spans) and not spans[0].implied_label
    }
    if len(whole) > _MAX_LISTS:
        raise row.error(
            f"there are {len(whole):,} lists of spans, such as {next(iter(whole))!r}. "
            "Put each document in an object of its own, with its 'text' and 'spans'."
        )
    for (one, first), (other, second) in combinations(whole.items(), 2):
        if first != second and {span[0] for span in first} & {span[0] for span in second}:
            raise row.error(
                f"{one!r} and {other!r} are two different annotations of the text. Choose one "
                f"with fields={{'spans': {one!r}}} or fields={{'spans': {other!r}}}."
            )
    if len(whole) > 1:
        summary.note("rows whose lists of spans were joined", row.place, ", ".join(whole))


def _check_leftovers(row: Fields, finder: Finder, has_spans: bool, summary: Summary) -> None:
    """Refuse or note whatever stands where spans do, and is not one."""
    wanted = finder.roles.get("spans")
    for key in keys_among(row.values, (re.escape(plain(wanted)),) if wanted else names.SPANS):
        given = row[key]
        if not given or not isinstance(given, list | dict):
            continue
        items = given if isinstance(given, list) else [given]
        strays = [
            item
            for item in items
            if not any(finder.find([item], key))
            and not any(_is_span_list(path, None) for path in _empty_lists(item))
        ]
        if not strays or (len(strays) == len(items) and any(finder.find(given, key))):
            continue
        if (has_spans and len(strays) == len(items)) or "annotation_id" in row.values:
            summary.note("fields that hold no spans skipped", row.place, key)
        else:
            raise row.error(
                f"{excerpt(str(strays[0]))} in {key!r} is not a span. Write [start, end, label] or "
                "an object with those keys, or name its keys, such as "
                "fields={'start': 'first', 'end': 'last'}."
            )
