"""What a corpus held, what had to be changed to read it, and how far its annotators agree."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from ..records.labels import describe_slips
from ..records.record import Entity, OnChange, Record
from ..support.errors import excerpt

MAX_EXAMPLES = 3
_MOST_PAIRS_SHOWN = 28  # those of eight annotators


class Occurrence(NamedTuple):
    """Where a change was made, and to what text."""

    place: str
    text: str
    hint: str = ""

    def __str__(self) -> str:
        where = f"{self.place}: {excerpt(self.text)}" if self.text else self.place
        return f"{where}. {self.hint}" if self.hint else where


@dataclass
class Change:
    """One kind of repair or omission: how often it was made, and the first few cases."""

    count: int = 0
    examples: list[Occurrence] = field(default_factory=list)

    def add(self, place: str, text: str = "", hint: str = "") -> None:
        self.count += 1
        if len(self.examples) < MAX_EXAMPLES:
            is_told = any(each.hint == hint for each in self.examples)
            self.examples.append(Occurrence(place, text, "" if is_told else hint))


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
            documents = f"{overlap.documents:,} document{'' if overlap.documents == 1 else 's'}"
            lines.append(f"  {one} and {other}: {100 * overlap.f1():.1f} on {documents}")
            lines += [
                f"    {each}: {100 * overlap.f1(each):.1f}" for each in sorted(overlap.marked)
            ]
        if n_more := len(pairs[_MOST_PAIRS_SHOWN:]):
            lines.append(f"  further pairs: {n_more:,}")
        return lines


@dataclass
class Summary:
    """Counts of a corpus's documents and entities, and of what was changed or left out.

    They are complete once the corpus has been read or written to its end.
    """

    documents: int = 0
    sentences: int = 0
    entities: Counter[str] = field(default_factory=Counter)
    left_out: Counter[str] = field(default_factory=Counter)
    unknown_ranges: int = 0
    changes: dict[str, Change] = field(default_factory=dict)
    agreement: Agreement = field(default_factory=Agreement)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(vars(Summary()) | state)  # An older pickle lacks the newer fields.

    def count(self, record: Record) -> None:
        """Add a document to the totals."""
        self.documents += 1
        self.sentences += len(record.sentence_starts or ())
        self.unknown_ranges += len(record.unknown)
        for entity in record.entities:
            self.entities[entity.label] += 1

    def note(self, kind: str, place: str, text: str = "", hint: str = "") -> None:
        """Count one repair or omission."""
        self.changes.setdefault(kind, Change()).add(place, text, hint)

    def noter(self, place: str) -> OnChange:
        """A callback that notes changes at this place."""
        return lambda kind, text: self.note(kind, place, text)

    def merge(self, kind: str, change: Change) -> None:
        """Count cases that could only be judged at the end of their file."""
        if change.count:
            total = self.changes.setdefault(kind, Change())
            total.count += change.count
            total.examples = (total.examples + change.examples)[:MAX_EXAMPLES]

    def describe_changes(self) -> list[str]:
        """A line for each kind of change, with its count and first cases."""
        return [
            f"{kind}: {change.count:,} ({'; '.join(map(str, change.examples))})"
            for kind, change in self.changes.items()
        ]

    def __str__(self) -> str:
        lines = [
            f"documents: {self.documents:,}",
            *([f"sentences: {self.sentences:,}"] if self.sentences else []),
            f"entities: {self.entities.total():,}",
            *(f"  {label}: {count:,}" for label, count in self.entities.most_common()),
        ]
        if self.left_out:
            counts = (f"{label} {count:,}" for label, count in self.left_out.most_common())
            lines.append(f"entities left out by label: {', '.join(counts)}")
        if self.unknown_ranges:
            lines.append(f"stretches without annotation: {self.unknown_ranges:,}")
        lines += self.agreement.describe()
        return "\n".join(lines + self.describe_changes() + describe_slips(self.entities))
