"""Making a text out of tokens whose spacing the file does not record."""

import re
from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise
from operator import add

from ....records.record import Range

# Han, kana, and their punctuation. Korean is written with spaces, so Hangul is not here.
_CJK = re.compile(
    "[\u2e80-\u312f\u31f0-\u9fff\uf900-\ufaff\ufe30-\ufe4f\uff00-\uff9f\U00020000-\U000323af]"
)


def is_unspaced(words: Sequence[str]) -> bool:
    """Whether these words are mainly of a script that is written without spaces."""
    cjk = sum(1 for word in words if _CJK.search(word))
    # Single letters and digits are no evidence: a file of characters has them too.
    return cjk > sum(1 for word in words if len(word) > 1 and not _CJK.search(word))


def join_words(
    words: Sequence[str], *, unspaced: bool, attached: Collection[int] = ()
) -> tuple[str, list[Range]]:
    """Return the text, and each word's range in it. No space follows an index in `attached`."""
    text = " ".join(words)
    lengths = list(map(len, words))
    has_cjk = not text.isascii() and _CJK.search(text)
    if unspaced or attached or has_cjk or any(map(str.isspace, words)):
        pieces = [
            left + " " if index not in attached and _needs_space(left, right, unspaced) else left
            for index, (left, right) in enumerate(pairwise(words))
        ]
        text = "".join(pieces) + words[-1]
        starts = list(accumulate(map(len, pieces), initial=0))
    else:
        starts = list(map(add, accumulate(lengths, initial=0), range(len(words))))
    return text, list(zip(starts, map(add, starts, lengths), strict=True))


def _needs_space(left: str, right: str, unspaced: bool) -> bool:
    if left.isspace() or right.isspace():
        return False
    if unspaced:
        return len(left) > 1 and len(right) > 1 and not _CJK.search(left[-1] + right[0])
    return not (_CJK.match(left[-1]) and _CJK.match(right))
