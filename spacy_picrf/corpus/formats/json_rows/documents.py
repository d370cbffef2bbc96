"""Finding the documents in whatever wraps them, and giving each as an object."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...rows import names
from ...rows.fields import Fields, Object, is_rejected
from ...rows.json_objects import as_object
from ...rows.names import is_among, keys_among
from .label_studio import is_task
from .spans import Finder

_MAX_GAP = 1000


def find_documents(row: Fields, finder: Finder) -> Iterator[Fields]:
    """Yield the row, or the documents within it if it only wraps them."""
    row = _join_sentences(_join_passages(row))
    inner = [] if _is_document(row.values, finder) else list(_within(row.values, finder))
    if not inner:
        yield row
    for number, values in enumerate(inner, 1):
        yield replace(row, values=values, number=number if row.number == 1 else row.number)


def _join_passages(row: Fields) -> Fields:
    """A row of BigBio's, whose text is in pieces at their offsets, as a row with one text."""
    match row["passages"]:
        case [{"text": list(), "offsets": list()}, *_] if row["text"] is None:
            text = ""
            for passage in row.children("passages"):
                pieces = zip(passage.get("text", list), passage.get("offsets", list), strict=False)
                for piece, offsets in pieces:
                    first = offsets[0] if offsets and isinstance(offsets, list) else offsets
                    start = passage.check(first, int, "an offset")
                    if not len(text) <= start <= len(text) + _MAX_GAP:
                        raise row.error(
                            f"the passage at {start} does not follow the one before it. "
                            "Correct its offsets."
                        )
                    text = text.ljust(start) + passage.check(piece, str, "a passage")
            return replace(row, values={**row.values, "passages": None, "text": text})
    return row


def _join_sentences(row: Fields) -> Fields:
    """A row of DyGIE's, with tokens and spans for each sentence, as a row with one list of each."""
    match row["sentences"], row["ner"]:
        case [[str(), *_], *_] as sentences, [[] | [list(), *_], *_] as lists:
            if len(sentences) != len(lists):
                raise row.error(
                    "'ner' and 'sentences' differ in length. Give each sentence a list."
                )
        case _:
            return row
    tokens: list[Any] = []
    spans = []
    for sentence, own in zip(sentences, lists, strict=True):
        first = len(tokens)
        tokens += row.check(sentence, list, "a sentence")
        for span in row.check(own, list, "a sentence's spans"):
            match span:
                case [int(start), *_] if not first <= start < len(tokens):
                    raise row.error(
                        f"the span at token {start} is outside its sentence. "
                        "Count tokens from the start of the document."
                    )
            spans.append(span)
    # An event's arguments look like spans, but are relations.
    links = [
        link
        for given in _fields(row.values, ("relations", "events"))
        for own in row.check(given or [], list, "the relations")
        for link in row.check(own, list, "a sentence's relations")
    ]
    joined = {"tokens": tokens, "ner": spans, "relations": links, "sentences": None, "events": None}
    return replace(row, values={**row.values, **joined})


def _is_document(values: Object, finder: Finder) -> bool:
    """Whether an object has a text or tokens, and spans that are not those of an inner document."""
    if is_task(values):
        return True
    texts = _text_keys(values, finder)
    if not texts:
        return False
    if (
        is_rejected(values)
        or "answer" in values
        or any(isinstance(values[key], list) for key in texts)
    ):
        return True
    return any(
        any(finder.find(value, key)) and not any(_within([value], finder))
        for key, value in values.items()
        if isinstance(value, dict | list) and not is_among(key, names.LAYOUT)
    )


def _text_keys(values: Object, finder: Finder) -> list[str]:
    keys = [key for key in (finder.roles.get("text", ""),) if key in values]
    texts = [key for key in keys + keys_among(values, names.TEXT) if isinstance(values[key], str)]
    return texts + [
        key
        for key in keys + keys_among(values, names.WORDS)
        if isinstance(values[key], list) and values[key] and isinstance(values[key][0], str)
    ]


def _within(value: object, finder: Finder) -> Iterator[Object]:
    """Yield the annotated documents within a value, and the other objects in their lists."""
    if isinstance(value, dict):
        if finder.parts(value) and not any(map(_has_list, _fields(value, names.SPANS))):
            return
        children: list[tuple[str, Any]] = [
            (name, child) for name, child in value.items() if not is_among(name, names.RELATIONS)
        ]
    elif isinstance(value, list):
        children = [("", child) for child in value]
    else:
        return
    children = [
        (name, (as_object(child) if isinstance(child, list) else None) or child)
        for name, child in children
        if isinstance(child, dict | list)
    ]
    is_annotated = [_is_annotated(child, finder) for _, child in children]
    has_documents = any(is_annotated)
    for (name, child), annotated in zip(children, is_annotated, strict=True):
        if annotated or (has_documents and isinstance(child, dict) and _text_keys(child, finder)):
            is_id = name and not is_among(name, (*names.TEXT, *names.WORDS))
            yield {"id": name, **child} if is_id else child
        else:
            yield from _within(child, finder)


def _fields(values: Object, usual: names.Names) -> list[Any]:
    return [values[key] for key in keys_among(values, usual)]


def _has_list(value: object) -> bool:
    return isinstance(value, list) and not any(isinstance(item, str) for item in value)


def _is_annotated(values: object, finder: Finder) -> bool:
    """Whether an object has a text or tokens, and directly beside them spans or tags."""
    if not isinstance(values, dict):
        return False
    if is_task(values):
        return True
    has_lists = any(map(_has_list, _fields(values, names.SPANS)))
    if finder.parts(values) and not has_lists:
        return False
    if keys := _text_keys(values, finder):
        has_tags = any(isinstance(tags, list) for tags in _fields(values, names.TAGS))
        is_tokens = isinstance(values[keys[-1]], list)
        return has_lists or (has_tags and is_tokens) or any(finder.find(values))
    if has_lists and keys_among(values, names.FILE):
        return True
    # Under an unknown name, a text shows itself by its spans' quotes.
    texts = [value for value in values.values() if isinstance(value, str) and " " in value]
    return bool(texts) and any(
        isinstance(quote := span.values.get("text"), str)
        and "." not in span.path
        and any(quote in text for text in texts)
        for span in finder.find(values)
    )
