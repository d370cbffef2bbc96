"""Which group, such as a patient, each document belongs to."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from spacy.training import Example

from ..corpus import Reading, Record
from ..text.gold import record_of
from .loading import stream_records

# A field's name or a pattern for the ids, a function of a document, or each document's value.
Group = str | Callable[..., Hashable] | Sequence[Hashable] | None


def read_grouped(data: Iterable, group: Group = None) -> tuple[list[Record], list[Hashable] | None]:
    """Gold data as Records, and each one's group."""
    items = list(stream_records(data) if isinstance(data, Reading) else data)
    records = [
        record_of(item)
        if isinstance(item, Example)
        else item
        if isinstance(item, Record)
        else Record.from_doc(item, layout=False)
        for item in items
    ]
    if isinstance(group, str):
        raise NotImplementedError
    if callable(group):
        return records, [group(item) for item in items]
    return records, None if group is None else list(group)
