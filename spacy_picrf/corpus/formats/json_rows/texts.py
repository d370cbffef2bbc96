"""Finding which of a row's strings is the annotated text."""

import re
from collections import Counter
from collections.abc import Iterator
from urllib.parse import unquote

from ....support.errors import excerpt
from ...options import ReadState
from ...rows import names
from ...rows.fields import Fields
from ...rows.names import is_called, keys_among, plain
from ...sources.source import Source, unpacked_name
from ...sources.text_store import TextStore
from ...spans.offsets import is_inside_word
from .spans import Finder, Span

_ADDRESS = re.compile(
    r"(?:[a-z][a-z0-9-]{1,10}://|/data/)\S+|(?:/data/[^\n]{1,300}|\S{1,300})\.txt", re.IGNORECASE
)
_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{4,8}-")
# Keys that tell of a text, and never hold it.
_METADATA = re.compile(
    r"(?:^|_)(?:id|uuid|at|by|date|name|status|annotator|answer|user|lang|language|label)$"
    r"|[a-z](?:Id|At|Name)$"
)


class TextFinder:
    """Chooses each row's text. Rows without spans follow the choice of those with spans."""

    def __init__(self, source: Source, state: ReadState, finder: Finder) -> None:
        self._store = TextStore(source, state)
        self._finder = finder
        self._chosen: Counter[str] = Counter()
        self._has_plain_texts = False

    def learn(self, row: Fields, spans: list[Span]) -> str | None:
        """The path of the text, if the row's spans show it. Later rows profit by the choice."""
        strings = self._candidates(row)
        best = self._best(strings, row, spans) if spans else []
        if len(best) != 1:
            return None
        self._chosen[best[0]] += 1
        self._has_plain_texts |= not _ADDRESS.fullmatch(strings[best[0]])
        return best[0]

    def text(self, row: Fields, spans: list[Span], path: str | None) -> str:
        """A row's text, from a file if the row has only its name or address."""
        strings = self._candidates(row)
        paths = [path] if path else self._best(strings, row, spans)
        if path is None and (known := [each for each in self._chosen if each in strings]):
            paths = [max(known, key=self._chosen.__getitem__)]
        if len(paths) > 1:
            one, other = paths[:2]
            raise row.error(
                f"the text could be {one!r} or {other!r}. Choose with fields={{'text': {one!r}}} "
                f"or fields={{'text': {other!r}}}."
            )
        if not paths:
            return self._named_text(row)
        text = row.check(strings[paths[0]], str, repr(paths[0]))
        is_address = _ADDRESS.fullmatch(text) and (
            not self._n_quoted(text, row, spans) if spans else not self._has_plain_texts
        )
        # A text can consist of an address, and be annotated as one.
        is_whole = any(self._finder.offsets(s.parts[0], row) == (0, len(text)) for s in spans[:1])
        return self._fetch(text, row) if is_address and not is_whole else text

    def _candidates(self, row: Fields) -> dict[str, str]:
        strings = dict(_strings(row.values, self._finder))
        if wanted := self._finder.roles.get("text"):
            return {path: text for path, text in strings.items() if is_called(path, wanted)}
        return strings

    def _best(self, strings: dict[str, str], row: Fields, spans: list[Span]) -> list[str]:
        """The paths that fit best: by the quotes, then by their names, then by the offsets."""
        if len(strings) == 1 and ("text" in self._finder.roles or _rank(*strings) is not None):
            return list(strings)
        quoted = {path: self._n_quoted(text, row, spans) for path, text in strings.items()}
        most = max(quoted.values(), default=0)
        paths = [path for path in strings if quoted[path] == most]
        if named := [(rank, p.count("."), p) for p in paths if (rank := _rank(p)) is not None]:
            return [min(named)[-1]]
        paths = [p for p in paths if most or not _METADATA.search(p.rpartition(".")[2])]
        if not most and (addresses := [p for p in paths if _ADDRESS.fullmatch(strings[p])]):
            paths = [p for p in paths if p not in addresses and " " in strings[p]] or addresses
        if spans and not most and not all(_ADDRESS.fullmatch(strings[path]) for path in paths):
            if any(isinstance(span.values.get("text"), str) for span in spans) and len(paths) > 1:
                return []
            ranges = [self._finder.offsets(part, row) for span in spans for part in span.parts]
            last = max(end for _, end in ranges)
            paths = [path for path in paths if len(strings[path]) >= last]
            whole = [
                path
                for path in paths
                if not any(is_inside_word(strings[path], at) for each in ranges for at in each)
            ]
            paths = whole or paths
        # Two fields with the same string leave no doubt, so only the first counts.
        return list({strings[path]: path for path in reversed(paths)}.values())[::-1]

    def _n_quoted(self, text: str, row: Fields, spans: list[Span]) -> int:
        """How many quotes are in this text, with those at their exact place counted twice."""
        count = 0
        for span in spans[:20]:
            start, _, quote = self._finder.first_quote(span, text, row)
            if quote and len(text) >= start and quote in text:
                count += 2 if text.startswith(quote, start) else 1
        return count

    def _fetch(self, address: str, row: Fields) -> str:
        last = re.split(r"[/=]", unquote(address).partition("?X-")[0])[-1]
        for name in (last, _UPLOAD_PREFIX.sub("", last)):
            if path := self._store.find_file(name):
                return self._store.read(path)
        raise row.error(
            f"{excerpt(address)} is the address of the text, not the text, and nothing is "
            "downloaded. Put the text files in a folder, and name it, such as texts='notes'."
        )

    def _named_text(self, row: Fields) -> str:
        """The text in the file that has the row's id, or the name of the row's own file."""
        id_key = self._finder.roles.get("id", "id")
        keys = [id_key, *keys_among(row.values, (*names.FILE, *names.ID))]
        given = [name for key in keys if (name := row.name([key]))]
        if row.line == row.number == 1:
            given.append(unpacked_name(row.source.path).stem)
        for name in given:
            if path := self._store.find_file(name):
                return self._store.read(path)
        raise row.error(
            f"{self._finder.roles.get('text', 'text')!r} is missing, and no other string fits the "
            "spans. Name the text's field, such as fields={'text': 'note'}, or the folder of "
            "the texts, such as texts='notes'."
        )


def _strings(values: dict[str, object], finder: Finder, at: str = "") -> Iterator[tuple[str, str]]:
    """Yield the path and value of each string that is outside every list and span."""
    for key, value in values.items():
        if isinstance(value, str):
            yield at + key, value
        elif isinstance(value, dict) and not finder.parts(value):
            yield from _strings(value, finder, f"{at}{key}.")


def _rank(path: str) -> int | None:
    """The place of a path's last key among the usual names of a text."""
    *parents, name = map(plain, path.split("."))
    is_aside = any(parent.startswith("meta") for parent in parents)
    return None if is_aside else names.rank(name, names.TEXT)
