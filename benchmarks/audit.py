"""How many planted annotation mistakes `audit` puts first."""

import random
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from spacy_picrf.corpus import Entity, Record

REMOVED, RETYPED, CUT_SHORT, SPURIOUS = 0.03, 0.01, 0.04, 0.01
_WORD = re.compile(r"[^\W\d_]{4,}")


class Planted(NamedTuple):
    """A mistake: its kind, and the characters of the true entity or of the spurious one."""

    kind: str
    id: str
    start: int
    end: int


def plant(
    records: Sequence[Record], seed: int, spurious: bool = False
) -> tuple[list[Record], list[Planted]]:
    """Remove 3% of the entities, retype 1%, and cut 4% of those with several words short.

    A cut takes off the first or the last word. With `spurious`, one unannotated word of four
    letters or more is labelled for every 100 entities.
    """
    rng = random.Random(seed)
    labels = [entity.label for record in records for entity in record.entities]
    types = sorted(set(labels))
    damaged, planted = [], []
    for number, record in enumerate(records):
        entities, name = [], str(number)
        for entity in record.entities:
            start, end, label = entity
            words = list(re.finditer(r"\S+", record.text[start:end]))
            draw = rng.random()
            if draw < REMOVED:
                kind = "removed"
            elif draw < REMOVED + RETYPED and len(types) > 1:
                kind = "retyped"
                entities.append(Entity(start, end, rng.choice([t for t in types if t != label])))
            elif draw > 1 - CUT_SHORT and len(words) > 1:
                kind = "cut short"
                left = rng.choice([words[1:], words[:-1]])
                entities.append(Entity(start + left[0].start(), start + left[-1].end(), label))
            else:
                entities.append(entity)
                continue
            planted.append(Planted(kind, name, start, end))
        damaged.append(replace(record, id=name, entities=entities))
    if spurious:
        free = [
            (number, *word.span())
            for number, record in enumerate(records)
            for word in _WORD.finditer(record.text)
            if not any(e.start < word.end() and word.start() < e.end for e in record.entities)
        ]
        for number, start, end in rng.sample(free, round(SPURIOUS * len(labels))):
            damaged[number].entities.append(Entity(start, end, rng.choice(labels)))
            damaged[number].entities.sort()
            planted.append(Planted("spurious", str(number), start, end))
    return damaged, planted


def hits(rows: Sequence[dict], planted: Sequence[Planted]) -> list[Planted | None]:
    """For each row, the mistake that it overlaps. A row finds one at most, and each counts once."""
    left: dict[str, list[Planted]] = {}
    for each in planted:
        left.setdefault(each.id, []).append(each)
    found = []
    for row in rows:
        near = left.get(row["id"], [])
        found.append(next((p for p in near if p.start < row["end"] and row["start"] < p.end), None))
        if found[-1]:
            near.remove(found[-1])
    return found
