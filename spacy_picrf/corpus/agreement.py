"""How far the annotators of the same texts agree."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from spacy.tokens import Doc

from ..records.overlaps import NESTED
from ..records.record import Entity, Record
from ..support.errors import CorpusError

_MOST_PAIRS_SHOWN = 28  # those of eight annotators


@dataclass
class Overlap:
    """The texts that two people both annotated. By label: their spans, and those of both."""

    documents: int = 0
    marked: Counter[str] = field(default_factory=Counter)
    shared: Counter[str] = field(default_factory=Counter)

    def f1(self, label: str | None = None) -> float:
        """The F1 of either one's spans against the other's: 2 * shared / marked."""
        counts = (self.shared, self.marked)
        shared, marked = (each.total() if label is None else each[label] for each in counts)
        return 2 * shared / marked if marked else 1.0


@dataclass
class Agreement:
    """The Overlap of each pair of annotators, whose names are in order."""

    pairs: dict[tuple[str, str], Overlap] = field(default_factory=lambda: defaultdict(Overlap))

    def add(self, versions: Mapping[str, Sequence[Entity]]) -> None:
        """Count one text, given each annotator's spans."""
        for one, other in combinations(sorted(versions), 2):
            overlap = self.pairs[one, other]
            overlap.documents += 1
            overlap.marked.update(span.label for span in (*versions[one], *versions[other]))
            overlap.shared.update(span.label for span in {*versions[one]} & {*versions[other]})

    def describe(self) -> list[str]:
        """A few lines for each pair, with those first that share most texts."""
        lines = ["agreement of annotators (span F1):"] if self.pairs else []
        pairs = sorted(self.pairs.items(), key=lambda pair: (-pair[1].documents, pair[0]))
        for (one, other), overlap in pairs[:_MOST_PAIRS_SHOWN]:
            documents = f"{overlap.documents:,} document{'s' * (overlap.documents != 1)}"
            lines.append(f"  {one} and {other}: {100 * overlap.f1():.1f} on {documents}")
            lines += [
                f"    {each}: {100 * overlap.f1(each):.1f}" for each in sorted(overlap.marked)
            ]
        if n_more := len(pairs[_MOST_PAIRS_SHOWN:]):
            lines.append(f"  further pairs: {n_more:,}")
        return lines


def spans_in(text: str, version: Record | Doc) -> list[Entity]:
    """All a version's spans, at their offsets in a text whose spacing may differ from its own."""
    record = Record.from_doc(version, layout=False) if isinstance(version, Doc) else version
    spans = sorted({*record.entities, *record.spans.get(NESTED, ())})
    if record.text == text:
        return spans
    old, new = ([i for i, c in enumerate(each) if not c.isspace()] for each in (record.text, text))
    if len(old) != len(new):
        raise CorpusError("Its text is spelled with other characters.")
    return [
        Entity(new[bisect_left(old, start)], new[bisect_left(old, end) - 1] + 1, label)
        for start, end, label in spans
    ]
