"""Documents as objects with spans or tags in them, which are found by their shape."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ....records.record import Record
from ....support.batches import batched
from ....support.errors import CorpusError, excerpt
from ...options import ReadState
from ...rows.cells import cell_text
from ...rows.fields import Fields, annotator_in, group_names, is_rejected, look_up, numbered_name
from ...rows.json_objects import stream_rows
from ...rows.names import ROW_ANNOTATOR, SPANS, keys_among
from ...sources.projects import CURATED
from ...sources.source import Source
from ...spans.draft import Draft
from ...spans.tags import TagDecoder
from .choice import REVIEW_KEYS, choose_spans, prefers_spans
from .documents import find_documents
from .drafts import Annotated, Drafter
from .label_studio import flatten_task, has_own_id, is_task
from .spans import Finder
from .tokens import find_tags, read_tokens

# How much is held at once, so that choices rest on many rows.
_BATCH_CHARACTERS = 1_000_000

# A stray first line is allowed for here, so that reading can name it.
_OPENING = re.compile(r'(?:.*\n)?\s*(?:\[\s*(?:null\s*,\s*)*){0,3}[{\[]\s*"')
_TELLING = re.compile(
    r'"(text|data|tokens|ner_tags|spans|annotations?|entities|content)"\s*:'
    r'|"\w{0,10}(start|begin)\w{0,10}"\s*:\s*\d'
    r'|\[\s*\d+\s*,\s*\d+\s*,\s*"|"\s*,\s*\d+\s*,\s*\d+\s*\]|[\[,:]\s*"(B-[^"]{1,50}|O)"\s*[\],}]',
    re.IGNORECASE,
)


def detect(source: Source) -> bool:
    head = source.head_text
    if not _OPENING.match(head):
        return False
    # A table's second line can begin with a cell of JSON.
    is_table = not head.lstrip().startswith(("{", "[")) and "\t" in head.partition("\n")[0]
    return not is_table and bool(_TELLING.search(head))


def is_unusual(source: Source) -> bool:
    """Whether a recognised file may be no corpus: statistics have keys such as "entities" too."""
    return not re.search(r'"(text|data|tokens|ner_tags|spans|annotations)"\s*:', source.head_text)


def has_fields(source: Source, fields: Mapping[str, str]) -> bool:
    """Whether the file is JSON with any of the fields that the user named."""
    head = source.head_text.lstrip()
    return head.startswith(("{", "[")) and any(f'"{name}"' in head for name in fields.values())


def is_flat(source: Source, fields: Mapping[str, str]) -> bool:
    """Whether the objects could be the rows of a table, as none is a document with its spans."""
    finder = Finder(fields)
    return not any(_may_be_document(row, finder) for row in stream_rows(source))


def _may_be_document(row: Fields, finder: Finder) -> bool:
    has_lists = any(isinstance(value, list | dict) for value in row.values.values())
    if not (has_lists or row.first_key(REVIEW_KEYS) or is_rejected(row.values)):
        return False
    # An entity may have a list of labels. A document may have its offsets in a larger one.
    return (
        not finder.parts(row.values)
        or any(finder.find(row.values))
        or find_tags(row, finder.roles) is not None
        or any(row[key] == [] for key in keys_among(row.values, SPANS))
    )


def read_rows(rows: Iterable[Fields], source: Source, state: ReadState) -> Iterator[Draft | Record]:
    """Yield a document for each annotated row, read by the shape that the row has."""
    finder = Finder(state.use("fields"))
    drafter = Drafter(source, state, finder)
    for batch in batched(_annotated(rows, source, state, finder), _n_characters, _BATCH_CHARACTERS):
        drafts = iter(drafter.drafts([item for item in batch if isinstance(item, Annotated)]))
        for item in batch:
            document = item if isinstance(item, Record) else next(drafts)
            if isinstance(item, Annotated) and document.text.isspace() and not item.spans:
                state.summary.note("blank texts skipped", item.row.place)
            else:
                yield document


def _annotated(
    rows: Iterable[Fields], source: Source, state: ReadState, finder: Finder
) -> Iterator[Annotated | Record]:
    """Yield each row with its spans, or as a Record if it has a tag for each token."""
    decoder = TagDecoder(source)
    any_annotated = False
    last = None
    documents = _documents(rows, finder, state.group)
    for document, row, annotator in _versions(documents, state):
        last = document
        if is_rejected(row.values):
            answer = cell_text(row["answer"] or "")
            state.summary.note("rows that were not accepted skipped", row.place, answer)
        elif (keys := find_tags(row, state.options.fields)) and not prefers_spans(
            row, keys[1][0], finder, state.summary
        ):
            record = read_tokens(row, keys, state.use("tag_names"), decoder, state.summary)
            yield replace(record, groups=row.groups, annotator=annotator)
        elif (versions := choose_spans(row, finder, state.summary)) is not None:
            yield from (
                Annotated(row, spans, name or annotator) for name, spans in versions.items()
            )
        else:
            state.summary.note("rows without annotation skipped", row.place)
            continue
        any_annotated = True
    if last is not None and not any_annotated:
        raise _nothing_annotated(last)
    decoder.report(state.summary)


def _versions(
    documents: Iterable[Fields], state: ReadState
) -> Iterator[tuple[Fields, Fields, str]]:
    """Each document as it was given, then as a row with its id, and the annotator that it names."""
    task, counts = None, Counter[str]()
    for document in documents:
        row = document
        if "id" in state.options.fields or has_own_id(row):
            data = row["data"] if isinstance(row["data"], dict) else {}
            name = state.options.fields.get("id", "doc_id")
            row = replace(row, values={**row.values, "id": {**data, **row.values}.get(name)})
        wanted = state.options.fields.get("spans")
        if task is None or document["id"] != task:
            task, counts = document["id"], Counter()
        for version in flatten_task(row, state.summary, wanted) if is_task(row.values) else [row]:
            name = annotator_in(version.values, ROW_ANNOTATOR)
            name = name or cell_text(version["_session_id"] or "")
            if version["_view_id"] == "review" or isinstance(version["versions"], list):
                name = CURATED
            elif "annotation_id" in version.values:  # In Label Studio, one user may make several.
                counts[name] += 1
                name = numbered_name(name, counts[name], is_taken=counts[name] > 1)
            yield document, version, name


def _documents(rows: Iterable[Fields], finder: Finder, group: str | None) -> Iterator[Fields]:
    """The documents in the rows, each with its own value of `group`, or else its row's."""
    for row in rows:
        for document in find_documents(row, finder):
            if group is not None:
                own, outer = (look_up(each.values, group, None) for each in (document, row))
                document = replace(document, groups=group_names(own) or group_names(outer))
            yield document


def _nothing_annotated(row: Fields) -> CorpusError:
    if key := row.first_key(key for key in ("predictions", "prediction") if row[key]):
        return row.error(
            "the rows up to this last one hold only predictions. Have them annotated, or read "
            f"them as they are with fields={{'spans': {key!r}}}."
        )
    keys = ", ".join(map(excerpt, list(row.values)[:10]))
    return row.error(
        f"no row up to this last one is annotated. It has the fields {keys}. Give each a 'text' "
        "with 'spans' that have a 'start', an 'end' and a 'label', or 'tokens' with 'ner_tags'. "
        "Or name a span's own fields, such as fields={'start': 'first', 'end': 'last'}."
    )


def _n_characters(item: Annotated | Record) -> int:
    return len(item.text if isinstance(item, Record) else str(item.row.values))
