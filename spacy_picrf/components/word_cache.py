"""What a component knows of the words that it has tagged, kept from call to call."""

from ..text.words import WordTypes

_USUAL_BYTES = 64 << 20
# With many labels a word takes kilobytes, and a cache that is dropped too soon saves nothing.
_FEWEST_WORDS, _MOST_BYTES = 30_000, 256 << 20


class WordCache:
    """Idle word types. Each thread that tags borrows its own, so none waits for another.

    A list's `pop` and `append` are atomic, and leave no lock for a fork to inherit.
    """

    def __init__(self) -> None:
        self._idle: list[WordTypes] = []

    def take(self) -> WordTypes:
        try:
            return self._idle.pop()
        except IndexError:
            return WordTypes()

    def give_back(self, types: WordTypes) -> None:
        """Keep them unless they have grown large. After an error, which may leave a table half
        filled, they are not given back.
        """
        if types.n_bytes <= (_MOST_BYTES if len(types) <= _FEWEST_WORDS else _USUAL_BYTES):
            self._idle.append(types)
