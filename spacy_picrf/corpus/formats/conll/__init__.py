"""Token-per-line files: CoNLL and its relatives, and CSV."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter

from ....records.overlaps import NESTED
from ....records.record import Ranges, Record, trim_entities
from ...options import ReadState
from ...sources.limits import MAX_TOKENS, too_large
from ...sources.source import Source
from ...spans.tags import TagDecoder, is_unspaced, join_words
from . import conllu
from .dialects import cell_at
from .layout import DOCUMENT_MARKS, find_layout
from .sentences import Sentence, SentenceReader, count_bars, read_inline


def detect(source: Source) -> bool:
    lines = source.head_lines
    if conllu.find_tag_items(lines) or count_bars(lines):
        return True
    return find_layout(lines, None, {}).convincing


def read(source: Source, state: ReadState) -> Iterator[Record]:
    """Yield each document, or each sentence if the file marks no documents."""
    columns = state.use("columns")
    layout = find_layout(source.head_lines, columns, state.use("fields"))
    if not columns and (items := conllu.find_tag_items(source.head_lines)):
        sentences = conllu.read_sentences(source, items, state.use("layer"), state.summary)
        is_marked = source.contains(DOCUMENT_MARKS)
        unspaced = is_unspaced([cell_at(line.split("\t"), 1) for line in source.head_lines])
    elif not columns and (n_bars := count_bars(source.head_lines)):
        sentences = read_inline(source, n_bars)
        is_marked = False
        unspaced = is_unspaced([item.partition("|")[0] for item in source.head_text.split()])
    elif layout.doubt:
        raise source.error(layout.preamble + 1, layout.doubt)
    else:
        sentences = iter(SentenceReader(source, layout, state.summary))
        # The first mark may come late: some corpora put it after each document.
        is_marked = not layout.tasks and (
            layout.document is not None or layout.numbered or source.contains(DOCUMENT_MARKS)
        )
        unspaced = layout.unspaced
    documents: Iterator[list[Sentence]]
    if is_marked:
        documents = (
            _gather(group, source) for _, group in groupby(sentences, attrgetter("document"))
        )
    else:
        documents = ([sentence] for sentence in sentences)
    decoder, inner_decoder = TagDecoder(source), TagDecoder(source)
    for document in documents:
        words: list[str] = []
        attached: set[int] = set()
        for sentence in document:
            attached.update(len(words) + index for index in sentence.attached)
            words += sentence.words
        text, tokens = join_words(words, unspaced=unspaced, attached=attached)
        record = Record(text, id=document[0].document.id, tokens=Ranges(tokens))
        record.sentence_starts = []
        first = 0
        for sentence in document:
            own_tokens = tokens[first : first + len(sentence.words)]
            first += len(own_tokens)
            record.sentence_starts.append(own_tokens[0][0])
            entities, unknown = decoder.decode(sentence.tags, own_tokens, sentence.lines, text)
            record.unknown += unknown
            on_change = state.summary.noter(source.place(sentence.lines[0]))
            record.entities += trim_entities(text, entities, on_change)
            for tags in zip(*sentence.inner, strict=True):
                inner, _ = inner_decoder.decode(tags, own_tokens, sentence.lines, text)
                if inner := trim_entities(text, inner, on_change):
                    record.spans.setdefault(NESTED, []).extend(inner)
        yield record
    decoder.report(state.summary)
    inner_decoder.report(state.summary)


def _gather(sentences: Iterable[Sentence], source: Source) -> list[Sentence]:
    document, size = [], 0
    for sentence in sentences:
        document.append(sentence)
        size += len(sentence.words)
        if size > MAX_TOKENS:
            raise too_large(source.place(document[0].lines[0]), MAX_TOKENS, "tokens")
    return document
