"""Finding the lists of spans in a row by their shape, and reading each span."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...rows import names
from ...rows.fields import Fields, Object, annotator_in, is_rejected, is_whole, numbered_name
from ...rows.names import is_among, keys_among
from ...spans.draft import Mention
from ...spans.offsets import MAX_SHIFT
from ...summary import Summary

_LABEL_WITHIN = ("name", "label", "text", "value")
_STRUCTURE = (*names.SPANS, *names.POSITION, *names.LAYOUT, *names.START, *names.END, "value", "sc")


@dataclass
class Span:
    """A span as an object, with the keys of `Finder.roles` or the usual ones.

    parts: The objects that hold its offsets: itself, or some within it.
    annotator: Whose list it is in, where a row has one for each annotator.
    implied_label: The key that the span is listed under, in a mapping from labels to spans.
    """

    values: Object
    parts: list[Object]
    path: str
    is_rejected: bool = False
    annotator: str = ""
    implied_label: str | None = None


class _Context(NamedTuple):
    """What the way down to a value says of the spans within it."""

    path: tuple[str, ...]
    is_rejected: bool = False
    annotator: str = ""
    in_list: bool = False

    def span(self, values: Object, parts: list[Object]) -> Span:
        rejected = self.is_rejected or is_rejected(values)
        label = None if keys_among(values, names.LABEL) else self.implied(1)
        return Span(values, parts or [values], ".".join(self.path), rejected, self.annotator, label)

    def implied(self, depth: int) -> str | None:
        """A key under the list's own name: "Drug" in {"entities": {"Drug": [...]}}."""
        path = self.path
        is_mapping = depth < len(path) <= 3 and is_among(path[0], names.SPANS) and not self.in_list
        return path[depth] if is_mapping and not is_among(path[1], _STRUCTURE) else None


@dataclass
class Finder:
    """Finds and reads spans. `roles` is the option `fields`."""

    roles: Mapping[str, str]

    def find(self, value: object, *path: str) -> Iterator[Span]:
        """Yield every span within a JSON value that lies at this path, however deep."""
        return self._find(value, _Context(path))

    def _find(self, value: object, at: _Context) -> Iterator[Span]:
        if isinstance(value, dict):
            at = at._replace(is_rejected=at.is_rejected or is_rejected(value))
            if at.path and (parts := self.parts(value)):
                yield at.span(value, parts)
            elif at.path and (columns := _transposed(value)):
                yield from self._find(columns, at)
            else:
                for key, child in value.items():
                    if isinstance(child, dict | list) and not is_among(key, names.RELATIONS):
                        yield from self._find(child, at._replace(path=(*at.path, key)))
        elif isinstance(value, list):
            if values := self._from_list(value, at):
                yield at.span(values, self.parts(values))
                return
            at = at._replace(in_list=at.in_list or len(at.path) == 1)
            for child, name in zip(value, self.annotators(value), strict=True):
                yield from self._find(child, at._replace(annotator=name) if name else at)

    def annotators(self, items: list[Any]) -> Iterator[str]:
        """For each item, a name of its own if it is one annotator's work, and otherwise ""."""
        taken = set()
        for number, item in enumerate(items, 1):
            is_signed = isinstance(item, dict) and keys_among(item, names.ANNOTATOR)
            if not is_signed or self.parts(item):
                yield ""
                continue
            name = annotator_in(item, names.ANNOTATOR)
            name = numbered_name(name, number, is_taken=name in taken)
            taken.add(name)
            yield name

    def parts(self, values: Object) -> list[Object]:
        """The objects that hold an object's offsets. There are none unless it is a span."""
        if self._has_offsets(values):
            return [values]
        if self._label_keys(values):
            for key in keys_among(values, names.POSITION):
                given = values[key]
                if isinstance(given, list | dict):
                    items: list[Any] = (
                        [given] if isinstance(given, dict) or _is_pair(given) else given
                    )
                    parts = [_named(*item) if _is_pair(item) else item for item in items]
                    if parts and all(map(self._is_position, parts)):
                        return parts
        return []

    def has_label(self, span: Span) -> bool:
        return span.implied_label is not None or bool(self._label_keys(span.values))

    def mentions(self, span: Span, row: Fields, text: str, summary: Summary) -> Iterator[Mention]:
        """Yield a mention for each of a span's labels, at each of its positions."""
        annotator = annotator_in(span.values, names.ANNOTATOR)
        for part in span.parts:
            start, end = self.offsets(part, row)
            holders = [part, span.values] if len(span.parts) == 1 else [part]
            quote_key, quote = self._quote(holders, text, start, end)
            for label in self._labels(span, quote_key, row, summary):
                quote = row.check(quote, str, "a quote")
                yield Mention([(start, end)], label, row.place, quote, annotator)

    def offsets(self, part: Object, row: Fields) -> tuple[int, int]:
        fields = row.child(part, "a span")
        start = fields.get([*self._keys(part, "start", names.START), "start"][0], int)
        if ends := self._keys(part, "end", names.END):
            return start, fields.get(ends[0], int)
        if lengths := keys_among(part, names.LENGTH):
            return start, start + fields.get(lengths[0], int)
        if quotes := self._quote_keys(part):
            return start, start + len(part[quotes[0]])
        return start, fields.get("end", int)

    def first_quote(self, span: Span, text: str, row: Fields) -> tuple[int, int, str]:
        """The start, the end and the quote of a span's first part."""
        start, end = self.offsets(span.parts[0], row)
        return start, end, self._quote([span.parts[0], span.values], text, start, end)[1]

    def _quote(self, holders: list[Object], text: str, start: int, end: int) -> tuple[str, str]:
        """A span's quote, after its key. A key of doubtful meaning must quote the nearby text."""
        nearby = text[max(start - MAX_SHIFT, 0) : max(end + MAX_SHIFT, 0)].lower()
        for holder in holders:
            label_keys = self._label_keys(holder)
            for key in self._quote_keys(holder):
                value = holder[key]
                if is_among(key, names.QUOTE) or key == self.roles.get("quote"):
                    return key, value
                is_as_long = abs(len(value) - end + start) <= 1
                if is_as_long and value.lower() in nearby and label_keys != [key]:
                    return key, value
        return "", ""

    def _labels(self, span: Span, quote_key: str, row: Fields, summary: Summary) -> list[str]:
        keys = [key for key in self._label_keys(span.values) if key != quote_key]
        if not keys or (span.implied_label and is_among(keys[0], names.LABEL_OR_QUOTE)):
            if span.implied_label is not None:
                return [row.check(span.implied_label, str, "a label").strip()]
            raise row.error(
                f"a span in {span.path!r} has no 'label'. Add one, or say which of its fields "
                f"({', '.join(map(repr, span.values))}) has it, such as fields={{'label': 'kind'}}."
            )
        given = span.values[keys[0]]
        labels = []
        for label in (given or [None]) if isinstance(given, list) else [given]:
            if isinstance(label, dict) and (inner := keys_among(label, _LABEL_WITHIN)):
                label = label[inner[0]]
            if type(label) is int:
                label = str(label)
                summary.note("labels kept though they are numbers", row.place, label)
            labels.append("" if label is None else row.check(label, str, "a label").strip())
        return labels

    def _keys(self, values: Object, role: str, usual: names.Names) -> list[str]:
        if self.roles.get(role) in values:
            return [self.roles[role]]
        return [key for key in keys_among(values, usual) if values[key] is not None]

    def _label_keys(self, values: Object) -> list[str]:
        if "label" in self.roles:
            return [key for key in (self.roles["label"],) if key in values]
        return keys_among(values, (*names.LABEL, *names.LABEL_OR_QUOTE))

    def _quote_keys(self, values: Object) -> list[str]:
        keys = self._keys(values, "quote", (*names.QUOTE, *names.LOOSE_QUOTE))
        return [key for key in keys if isinstance(values[key], str) and values[key]]

    def _has_offsets(self, values: Object) -> bool:
        starts = self._keys(values, "start", names.START)
        if not starts or isinstance(values[starts[0]], list | dict):
            return False
        if self._keys(values, "end", names.END) or keys_among(values, names.LENGTH):
            # Two dates or addresses are no span, but a damaged offset must raise its error.
            return is_whole(values[starts[0]]) or bool(keys_among(values, ("label", "labels")))
        is_quoted = bool(self._label_keys(values) and self._quote_keys(values))
        return is_quoted and is_whole(values[starts[0]])

    def _is_position(self, item: object) -> bool:
        return (
            isinstance(item, dict) and self._has_offsets(item) and not keys_among(item, names.LABEL)
        )

    def _from_list(self, items: list[Any], at: _Context) -> Object | None:
        """A span such as [start, end, label], or [start, end] under its label and its quote."""
        label_key = self.roles.get("label", "label")
        if _is_pair(items) and at.implied(1) is not None:
            return {**_named(*items), "span": at.implied(2)}
        if not 3 <= len(items) <= 6 or isinstance(items[0], list | dict):
            return None
        is_listed = bool(at.path) and is_among(at.path[-1], names.SPANS)
        match items:
            case [_, int(start), int(end), [*_, [str(label), str(state), *_]]] if is_listed:
                # A history of reviews, of which the last one holds.
                return {**_named(start, end), label_key: label, "state": state}
            case [_, str(label), [[int(), int()], *_] as offsets] if all(map(_is_pair, offsets)):
                return {label_key: label, "offsets": offsets}
        pairs = [i for i in range(len(items) - 1) if all(map(is_whole, items[i : i + 2]))]
        if is_listed and len(items) == 3 and (pairs != [1] or is_whole(items[0])):
            # As in spaCy and doccano. A list of three strings has no offsets at all.
            if not pairs and all(isinstance(item, str) for item in items):
                return None
            return {**_named(*items[:2]), label_key: items[2]}
        if not pairs or not (is_listed or any(type(item) is int for item in items)):
            return None
        first = pairs[-1]
        words = [word for word in (*items[first + 2 :], *items[:first]) if isinstance(word, str)]
        keys = names.LABEL_OR_QUOTE if len(words) > 1 else (label_key,)
        labels = dict(zip(keys, words, strict=False))
        return {**_named(*items[first : first + 2]), **labels} if words else None


def _transposed(values: Object) -> list[Object]:
    """The spans of an object that has a list of starts, one of ends, and so on."""
    columns = {key: value for key, value in values.items() if isinstance(value, list)}
    if not (keys_among(columns, names.START) and keys_among(columns, names.END)):
        return []
    if len(set(map(len, columns.values()))) > 1:
        return []
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _named(start: object, end: object) -> Object:
    return {"start": start, "end": end}


def _is_pair(value: object) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(type(n) is int for n in value)
