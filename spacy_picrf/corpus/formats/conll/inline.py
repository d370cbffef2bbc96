"""spaCy's IOB files: a sentence on each line, as `word|tag` or `word|part of speech|tag`."""

from collections.abc import Iterator, Sequence

from ....support.errors import excerpt
from ...source import Source
from .dialects import split_on_blanks
from .sentences import Document, Sentence, limit_sentence
from .tags import is_tag, parse_tag

_MAX_BARS = 2


def count_bars(lines: Sequence[str]) -> int:
    """How many bars divide each item, or 0 if the lines are not sentences of this kind."""
    rows = [split_on_blanks(line) for line in lines if line.strip()]
    items = [item for row in rows for item in row]
    bars = [item.count("|") for item in items if "|" in item and is_tag(item.rpartition("|")[2])]
    if len(items) < 2 * len(rows) or len(bars) <= 0.9 * len(items):
        return 0
    usual = max(set(bars), key=bars.count)
    return usual if usual <= _MAX_BARS else 0


def read_sentences(source: Source, n_bars: int) -> Iterator[Sentence]:
    """Yield each line's sentence."""
    for number, line in source.filled_lines():
        sentence = Sentence(Document())
        for item in split_on_blanks(line):
            word, *others = item.rsplit("|", n_bars)
            if not word or len(others) < n_bars or (tag := parse_tag(others[-1])) is None:
                example = "|".join(["aspirin", "NN"][:n_bars] + ["B-Drug"])
                raise source.error(
                    number, f"{excerpt(item)} is not a word with its tag. Write it as {example}."
                )
            sentence.words.append(word)
            sentence.tags.append(tag)
            sentence.lines.append(number)
            limit_sentence(sentence, source)
        yield sentence
