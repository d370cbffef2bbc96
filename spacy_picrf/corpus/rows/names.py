"""What exports call their fields, as `plain` spells it, with the likeliest name first."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

TEXT = (
    *("text", "data", "content", "document", "sentence", "note", "originaltext", "rawtext"),
    *("fulltext", "notetext", "documenttext", "doctext", "context", "body", "passage"),
    "textcontent",
)
ID = (
    *("id", "docid", "documentid", "noteid", "textid", "exampleid", "externalid", "documentname"),
    *("dockey", "sentenceid", "sentid"),
)
FILE = ("file", "filename", "path", "url", "sourceref", "location")
SPANS = (
    *("spans", "entities", "label", "labels", "annotations", "annotation", "ents", "ner"),
    *("mentions", "denotations", "labelentities", "entitylist", "spanlist", "namedentities"),
    "textsegmentannotations",
)
_ENDINGS = ("offset", "", "char", "idx", "index", "pos", "position", "ix")
_BEGINNINGS = ("char", "character", "span", "offset", "entity")
START = (
    *(word + ending for word in ("start", "begin") for ending in _ENDINGS),
    *(beginning + word for word in ("start", "begin") for beginning in _BEGINNINGS),
    *("offset", "from"),
)
END = (
    *(word + ending for word in ("end", "stop") for ending in _ENDINGS),
    *(beginning + "end" for beginning in _BEGINNINGS),
    "to",
)
LENGTH = ("length", "len")
LABEL = (
    *("label", "labels", "entitylabel", "entitytype", "labeltype", "entitygroup", "labelname"),
    *("type", "tag", "tags", "category", "categories", "class", "classname", "classid", "obj"),
    *("semantictype", "tagname", "displayname", "cui", "labelid"),
)
QUOTE = ("text", "quote")
# These hold the label in one export and the quote in another.
LABEL_OR_QUOTE = ("entity", "name", "value")
LOOSE_QUOTE = (
    *("mention", "content", "word", "surface", "span", "entitytext", "spantext", "entityname"),
    *("str", "string", "phrase", "token", "extraction", "term", *LABEL_OR_QUOTE),
)
# The parts of a span that hold its offsets.
POSITION = (
    *("points", "span", "spans", "offset", "offsets", "location", "locations", "position"),
    *("positions", "range", "ranges", "pos", "charspan", "textsegment", "mentions", "data"),
    *("idx", "indices", "textspan"),
)
ROW_ANNOTATOR = ("annotator", "annotatorid", "completedby", "workerid")
# Beside a text, these more often say who wrote it.
ANNOTATOR = (*ROW_ANNOTATOR, "userid", "user", "author")
WORDS = ("tokens", "words", "token", "word", "tokenizedtext", "sentence", "text", "orth", "form")
TAGS = ("nertags", "tags", "labels", "ner", "nerlabels", "nertag", "tag", "label")
# Lists with offsets that divide the text, and mark nothing.
LAYOUT = ("tokens", "words", "sents", "sentences", "paragraphs", "pages", "lines", "tokenspans")
RELATIONS = ("relations", "relation", "relationships")
PREDICTION = re.compile(r"predict|suggest|(^|\.)(preds?|drafts?)(\.|$)", re.IGNORECASE)


@lru_cache(maxsize=4096)
def plain(key: str) -> str:
    """A key in lower case and without separators: `startOffset` and `start_offset` are alike."""
    return re.sub(r"[\s_-]", "", key).lower()


def keys_among(values: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    """The object's keys that have these names, in the names' order."""
    keys = {plain(key): key for key in reversed(list(values))}
    return [keys[name] for name in names if name in keys]


def is_called(path: str, name: str) -> bool:
    """Whether a name from the option `fields` is this dotted path, or some steps of it."""
    return f".{name}." in f".{path}."
