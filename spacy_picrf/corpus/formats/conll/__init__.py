"""Token-per-line files: CoNLL and its relatives, and CSV."""

from collections.abc import Iterator
from itertools import chain, groupby
from operator import attrgetter

from ...options import Options
from ...record import OnChange, Record, trim_entities
from ...source import Source
from ...summary import Summary
from .layout import DOCUMENT_MARKS, find_layout
from .sentences import Sentence, SentenceReader
from .spacing import join_words
from .tags import TagDecoder


def detect(source: Source) -> bool:
    return find_layout(source.head_lines).convincing


def read(source: Source, options: Options, summary: Summary) -> Iterator[Record]:
    layout = find_layout(source.head_lines, options.columns)
    sentences = iter(SentenceReader(source, layout, summary))
    documents: Iterator[list[Sentence]]
    # The first mark may come late: some corpora put it after each document.
    if layout.document is not None or source.contains(DOCUMENT_MARKS):
        documents = (list(group) for _, group in groupby(sentences, attrgetter("document")))
    else:
        documents = ([sentence] for sentence in sentences)
    decoder = TagDecoder(source)
    for document in documents:
        words = list(chain.from_iterable(sentence.words for sentence in document))
        text, tokens = join_words(words, unspaced=layout.unspaced)
        record = Record(text, id=document[0].document.id, tokens=tokens)
        record.sentence_starts = []
        first = 0
        for sentence in document:
            own_tokens = tokens[first : first + len(sentence.words)]
            first += len(own_tokens)
            record.sentence_starts.append(own_tokens[0][0])
            entities, unknown = decoder.decode(sentence.tags, own_tokens, sentence.lines, text)
            record.unknown += unknown
            record.entities += trim_entities(text, entities, _noter(source, summary, sentence))
        yield record
    decoder.report(summary)


def _noter(source: Source, summary: Summary, sentence: Sentence) -> OnChange:
    return lambda kind, text: summary.note(kind, source.place(sentence.lines[0]), text)
