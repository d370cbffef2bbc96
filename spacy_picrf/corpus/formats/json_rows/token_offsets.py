"""Spans whose offsets count tokens, in rows that have tokens and no text."""

from ....records.record import Range
from ....support.errors import CorpusError
from ...rows.fields import Fields
from ...rows.names import TEXT, WORDS, keys_among
from ...spans.draft import Draft, Mention
from ...spans.tags import is_unspaced, join_words

# Among this many spans, some have one token, and so show an inclusive end.
_ENOUGH_SPANS = 20


def tokens_of(row: Fields) -> tuple[str, list[Range]] | None:
    """The joined tokens of a row that has no text, and where each token lies."""
    keys = [key for key in keys_among(row.values, WORDS) if isinstance(row[key], list)]
    if any(isinstance(row[key], str) for key in keys_among(row.values, TEXT)):
        return None
    if not (keys and row[keys[0]] and all(isinstance(word, str) for word in row[keys[0]])):
        return None
    words = [row.check(word, str, "a token") or " " for word in row[keys[0]]]
    return join_words(words, unspaced=is_unspaced(words))


class TokenCounting:
    """Whether one file's ends are inclusive. `learn` from many drafts, then `apply` to each."""

    def __init__(self) -> None:
        self._n_spans = 0
        self._is_inclusive = False
        self._is_exclusive = False

    def learn(self, draft: Draft, tokens: list[Range]) -> None:
        for mention in draft.mentions:
            start, end = mention.fragments[0]
            n_quoted = len(mention.quote.split())
            self._n_spans += 1
            self._is_inclusive |= start == end
            self._is_exclusive |= end == len(tokens) or n_quoted == end - start == 1

    def apply(self, draft: Draft, tokens: list[Range]) -> Draft:
        """The draft with offsets in characters."""
        draft.mentions = [self._in_characters(mention, tokens) for mention in draft.mentions]
        return draft

    def _in_characters(self, mention: Mention, tokens: list[Range]) -> Mention:
        start, end = mention.fragments[0]
        last = end if self._is_inclusive else end - 1
        is_shown = self._is_inclusive or self._is_exclusive or self._n_spans >= _ENOUGH_SPANS
        if not is_shown or (self._is_inclusive and self._is_exclusive):
            problem = "the spans do not show whether the token at their end is included"
        elif not 0 <= start <= last < len(tokens):
            problem = f"the offsets {start} {end} are not a range in {len(tokens):,} tokens"
        else:
            return mention._replace(fragments=[(tokens[start][0], tokens[last][1])])
        raise CorpusError(
            f"{mention.place}: {problem}. Give each row its 'text', with offsets in characters."
        )
