"""Reconciling offsets with the text that a file quotes for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, product

from ...records.record import Range
from ...support.errors import CorpusError, excerpt
from ..summary import Summary
from .draft import Draft, Mention

MAX_SHIFT = 20
RECOUNTED = "documents whose offsets were recounted"

_PUNCTUATION = ",.;:\uff0c\u3002\uff1b\u3001"
_SHIFTS = sorted(range(-MAX_SHIFT, MAX_SHIFT + 1), key=abs)
_UNIT_BYTES = {"utf-32-le": 4, "utf-16-le": 2, "utf-8": 1}


def recount(draft: Draft, summary: Summary) -> Draft:
    """Read a document's offsets in whichever way of counting fits most of its quotes."""
    misquoted = _misquoted(draft)
    if not misquoted:
        return draft
    best = min(recountings(draft), key=lambda version: len(_misquoted(version)))
    if len(_misquoted(best)) >= len(misquoted):
        return draft
    summary.note(RECOUNTED, misquoted[0].place, misquoted[0].quote)
    return best


def align(mention: Mention, text: str, summary: Summary) -> Mention | None:
    """Return the mention at the place that its quote confirms, if there is one."""
    misquoted = bool(mention.quote) and not mention.is_quoted_from(text)
    if misquoted and _is_partly_quoted(mention, text):
        summary.note("entities kept though quoted in part", mention.place, mention.quote)
        return mention
    if misquoted:
        for moved in map(mention.shifted, _SHIFTS):
            if moved.is_quoted_from(text):
                summary.note("entities moved to their quoted text", mention.place, mention.quote)
                return moved
    if not mention.lies_in(text):
        offsets = ";".join(f"{start} {end}" for start, end in mention.fragments)
        raise CorpusError(
            f"{mention.place}: the offsets {excerpt(offsets)} are not a range in a text of "
            f"{len(text):,} characters. Correct them, or restore the text that was annotated."
        )
    if not misquoted:
        return mention
    if _letters(mention.text_in(text)) == _letters(mention.quote):
        summary.note("entities kept though quoted inexactly", mention.place, mention.quote)
        return mention
    summary.note("entities dropped as their quote is not there", mention.place, mention.quote)
    return None


def quote_length(fragments: Sequence[Range]) -> int:
    """The length of the quote of these fragments, which has a space between each two."""
    return sum(end - start for start, end in fragments) + len(fragments) - 1


def is_inside_word(text: str, position: int) -> bool:
    """Whether a position lies between two letters."""
    # Scripts without case, such as Chinese and Thai, may not show where a word ends.
    return 0 < position < len(text) and all(
        letter.islower() or letter.isupper() for letter in text[position - 1 : position + 1]
    )


def cuts_word(mention: Mention, text: str) -> bool:
    """Whether a mention begins or ends between two letters."""
    return any(is_inside_word(text, edge) for fragment in mention.fragments for edge in fragment)


def count_misfits(draft: Draft) -> int:
    return sum(not fits_text(mention, draft.text) for mention in draft.mentions)


def fits_text(mention: Mention, text: str) -> bool:
    """Whether a span is its quote or, lacking one, whole words and no more."""
    found = mention.text_in(text)
    if not mention.lies_in(text):
        return False
    if mention.quote:
        return found == mention.quote
    is_trim = bool(found) and found == found.strip().strip(_PUNCTUATION)
    edges = [edge for fragment in mention.fragments for edge in fragment if 0 < edge < len(text)]
    cuts_number = any(text[edge - 1 : edge + 1].isdecimal() for edge in edges)
    return is_trim and not cuts_number and not cuts_word(mention, text)


def character_positions(text: str, encoding: str, first: int = 0) -> dict[int, int]:
    """Map offsets in an encoding's code units, counted from `first`, to character offsets."""
    widths = (len(character.encode(encoding)) // _UNIT_BYTES[encoding] for character in text)
    return {offset: index for index, offset in enumerate(accumulate(widths, initial=first))}


def translate(mention: Mention, positions: Mapping[int, int]) -> Mention:
    """The mention with its offsets mapped through `positions`.

    An offset that has no position is left as it is, for `align` to judge.
    """
    moved = [(positions.get(a, a), positions.get(b, b)) for a, b in mention.fragments]
    return mention._replace(fragments=moved)


def recountings(draft: Draft) -> Iterator[Draft]:
    """Yield the draft as it reads in each way of counting offsets."""
    texts = [draft.text]
    if draft.sentence_starts is None:
        unix = draft.text.replace("\r\r\n", "\n").replace("\r\n", "\n")
        texts += [unix, unix.replace("\n", "\r\n")]
    # Browsers count in UTF-16, C in bytes, and some tools count a byte-order mark.
    encodings = ["utf-8"] if draft.text.isascii() else _UNIT_BYTES
    for first, encoding, text in product((0, 1), encodings, dict.fromkeys(texts)):
        positions = character_positions(text, encoding, first)
        mentions = [translate(mention, positions) for mention in draft.mentions]
        yield replace(draft, text=text, mentions=mentions)


def _misquoted(draft: Draft) -> list[Mention]:
    return [each for each in draft.mentions if each.quote and not each.is_quoted_from(draft.text)]


def _is_partly_quoted(mention: Mention, text: str) -> bool:
    """Whether the offsets hold whole words, of which the quote is a part."""
    quote = " ".join(mention.quote.replace("\\n", " ").split())
    found = " ".join(mention.text_in(text).split())
    return (
        mention.lies_in(text)
        and quote in found
        and _letters(quote) != _letters(found)
        and not cuts_word(mention, text)
    )


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
