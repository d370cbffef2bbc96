"""Refusing a corpus whose spans mostly do not fit its texts, since its offsets were misread."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ...support.errors import CorpusError
from .draft import Mention
from .offsets import cuts_word

_LEAST_MISFITS = 4
_MOST_SHARE = 0.6
_STRAY_SHARE = 0.1
_ENOUGH_SPANS = 1000  # to judge before the end

_MISQUOTED = "quote words that are not at their offsets"
_REPEATED = "repeat another"
_CROSSING = "cross another"
_CUT = "begin or end inside a word"

_CAUSES = (
    "The offsets probably count within a line or a sentence, count tokens or belong to another "
    "text. Count characters from the start of the whole text, or name the right text, such as "
    "fields={'text': 'note'}."
)
_IF_MEANT = " If the spans are meant as they are, give each its 'text'."


class Tally:
    """The spans of some documents, and the faults that only a quote would excuse."""

    def __init__(self) -> None:
        self._n_spans = 0
        self._faults: Counter[str] = Counter()
        self._place = ""

    def add(self, text: str, kept: Sequence[Mention], misquoted: Sequence[Mention]) -> None:
        """Count a document's spans, and those that were dropped for their quotes."""
        faults = [(each, _MISQUOTED) for each in misquoted] + [*_faults(text, kept)]
        self._n_spans += len(kept) + len(misquoted)
        if faults:
            self._place = self._place or faults[0][0].place
            self._faults.update(fault for _, fault in faults)
            if self._n_spans >= _ENOUGH_SPANS:
                self.check()

    def check(self) -> None:
        """Refuse the spans if most are faulty, and name the likely causes."""
        n_faulty = self._faults.total()
        if n_faulty < max(_LEAST_MISFITS, _MOST_SHARE * self._n_spans):
            return
        n_repeats = self._faults[_REPEATED]
        if n_faulty - n_repeats <= _STRAY_SHARE * (self._n_spans - n_repeats):
            return  # Sound spans are listed once for each code or annotator, which loses nothing.
        found = [fault for fault, _ in self._faults.most_common()]
        raise CorpusError(
            f"{self._place}: {n_faulty:,} of {self._n_spans:,} spans {', or '.join(found)}. "
            f"{_CAUSES}{'' if _MISQUOTED in found else _IF_MEANT}"
        )


def _faults(text: str, mentions: Sequence[Mention]) -> Iterator[tuple[Mention, str]]:
    """Each faulty span that has no quote. To lie within another is no fault."""
    unquoted = [each for each in mentions if not each.quote]
    unquoted.sort(key=lambda each: (each.fragments[0][0], -each.fragments[0][1]))
    seen, open_ends = set(), list[int]()
    for mention in unquoted:
        start, end = mention.fragments[0]
        while open_ends and open_ends[-1] <= start:
            open_ends.pop()
        if (key := (mention.label, *mention.fragments)) in seen:
            yield mention, _REPEATED
        elif cuts_word(mention, text):
            yield mention, _CUT
        elif open_ends and open_ends[-1] < end:
            yield mention, _CROSSING
        seen.add(key)
        open_ends.append(end)
