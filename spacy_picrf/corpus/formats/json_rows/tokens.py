"""Rows with a list of tokens and a list of tags, as Hugging Face's datasets have them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ....records.record import Ranges, Record, trim_entities
from ....support.errors import excerpt
from ...rows.fields import Fields
from ...rows.names import TAGS, WORDS, keys_among
from ...spans.tags import UNKNOWN, Tag, TagDecoder, is_unspaced, join_words, parse_tag
from ...summary import Summary

_IGNORED_ID = -100  # PyTorch's mark for a position that has no target.
_OTHER_TAGS = re.compile(r"(^|[^a-z])[ux]?pos|chunk|pred", re.IGNORECASE)


def find_tags(row: Fields, roles: Mapping[str, str]) -> tuple[str, list[str]] | None:
    """The key of a row's tokens, and those of its lists with a tag for each, the best first.

    Only "ner_tags" is certain: beside a text, "labels" may be spans and "tags" topics.
    """
    values = row.values
    lists = [key for key, value in values.items() if isinstance(value, list)]
    tagged = [key for key in lists if _are_tags(values[key])]
    named = keys_among(values, WORDS)
    words = [key for key in (*named, *lists) if key in lists and _are_words(values[key])]
    words = [key for key in words if key in named or key not in tagged]
    words += [key for key in named if isinstance(values[key], str)]
    if roles.get("text") in values:
        words = [key for key in words if key == roles["text"]] or [roles["text"]]
    usual = keys_among(values, TAGS)
    if "spans" in roles:
        usual = [roles["spans"]] if roles["spans"] in lists else []
    elif row["ner_tags"] is not None:
        words = words or ["tokens"]
        return words[0], list(dict.fromkeys(["ner_tags", *_entity_tags(tagged, words[0])]))
    if not words:
        return None
    key = words[0]
    given = values[key].split() if isinstance(values[key], str) else values[key]
    is_tokens_only = isinstance(values[key], list) and not isinstance(row["text"], str)
    certain = [
        name
        for name in usual
        if name in lists
        and is_tokens_only
        and (values[name] or not given)
        and name != key
        and not any(isinstance(tag, list | dict) for tag in values[name])
    ]
    fitting = [name for name in tagged if isinstance(given, list) and len(row[name]) == len(given)]
    fitting = [n for n in fitting if n in usual] if "spans" in roles else _entity_tags(fitting, key)
    keys = [name for name in usual if name in fitting] or fitting
    if len(keys) > 1 and keys[0] not in usual:
        raise row.error(
            f"both {keys[0]!r} and {keys[1]!r} hold tags. Choose one, such as "
            f"fields={{'spans': {keys[0]!r}}}."
        )
    keys = list(dict.fromkeys([*keys, *fitting])) or certain[:1]
    return (key, keys) if keys else None


def _entity_tags(keys: list[str], words: str) -> list[str]:
    return [key for key in keys if key != words and not _OTHER_TAGS.search(key)]


def _are_words(items: list[Any]) -> bool:
    return all(isinstance(item, str) for item in items)


def _are_tags(items: list[Any]) -> bool:
    return bool(items) and all(isinstance(item, str) and parse_tag(item) for item in items)


def read_tokens(
    row: Fields,
    keys: tuple[str, list[str]],
    tag_names: Sequence[str] | None,
    decoder: TagDecoder,
    summary: Summary,
) -> Record:
    """A row as one sentence: its tokens joined into a text, and the entities of its tags."""
    words_key, (key, *others) = keys
    for other in others:
        summary.note("further lists of tags skipped", row.place, other)
    is_joined = isinstance(row[words_key], str)
    given_words = row[words_key].split() if is_joined else row.get(words_key, list)
    given_tags = row.get(key, list)
    if len(given_words) != len(given_tags):
        raise row.error(
            f"there are {len(given_words)} tokens but {len(given_tags)} {key}. "
            "Give each token a tag, with null for one that is unknown."
        )
    words, tags = [], []
    for word, tag in zip(given_words, given_tags, strict=True):
        if row.check(word, str, "a token"):
            words.append(word)
            tags.append(_tag(row, tag, tag_names))
        else:
            summary.note("empty tokens dropped", row.place)
    if not words:
        return Record("", id=row.id)
    text, tokens = join_words(words, unspaced=is_unspaced(words))
    entities, unknown = decoder.decode(tags, tokens, [row.line] * len(words), text)
    entities = trim_entities(text, entities, summary.noter(row.place))
    return Record(text, entities, unknown, id=row.id, tokens=Ranges(tokens), sentence_starts=[0])


def _tag(row: Fields, value: object, tag_names: Sequence[str] | None) -> Tag:
    if value is None or value == _IGNORED_ID:
        return UNKNOWN
    if not isinstance(value, str):
        number = row.check(value, int, "a tag")
        if tag_names is None or not 0 <= number < len(tag_names):
            raise row.error(
                f"the tag {number} has no name. List every tag in order of its number, "
                "such as tag_names=['O', 'B-Disease', 'I-Disease']."
            )
        value = tag_names[number]
    tag = parse_tag(row.check(value, str, "a tag"))
    if tag is None:
        raise row.error(
            f"{excerpt(value)} is not a tag. Write O, or a label after B-, I-, E-, S-, L- or U-."
        )
    return tag
