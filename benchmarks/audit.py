"""How many planted annotation mistakes `audit` puts first."""

import random
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import spacy_picrf
from spacy_picrf.records import Entity, Record
from spacy_picrf.workflows.folds.dealing import deal
from spacy_picrf.workflows.pipelines.building import pipeline_to_train
from spacy_picrf.workflows.scoring.trials import Trial, run_trials

from .corpora import load
from .measure import Table

REMOVED, RETYPED, CUT_SHORT, SPURIOUS = 0.03, 0.01, 0.04, 0.01
SEED = 1  # The method was chosen on BC5CDR's development set, with seed 0.
KINDS = ("removed", "retyped", "cut short", "spurious")
CORPORA = ("BC5CDR", "NCBI disease", "MACCROBAT-5")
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

    A cut takes off the last word. With `spurious`, one unannotated word of four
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
                entities.append(Entity(start, start + words[-2].end(), label))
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


def disagreements(records: Sequence[Record]) -> list[dict]:
    """The plain method: held-out predictions that are not annotated, the most confident first."""
    [(gold, predicted, _)] = run_trials([Trial(pipeline_to_train()[0])], records, deal(records))
    rows = [
        {"id": truth.id, "start": entity.start, "end": entity.end, "score": confidence}
        for truth, guess in zip(gold, predicted, strict=True)
        for entity, confidence in guess.confidences.items()
        if entity not in truth.entities
    ]
    return sorted(rows, key=lambda row: -row["score"])


def row(name: str, spurious: bool) -> list[str]:
    true = load(name).train
    records, planted = plant(true, SEED, spurious)
    reach = 2 * len(planted)

    def figures(found: list[Planted | None]) -> list[str]:
        return [str(sum(map(bool, found[:100]))), f"{sum(map(bool, found)) / len(planted):.0%}"]

    rows = spacy_picrf.audit(pipeline_to_train()[0], records)[:reach]
    found = hits(rows, planted)
    totals, counts = (Counter(each.kind for each in group if each) for group in (planted, found))
    restored = [
        [(span["start"], span["end"], span["label"]) for span in suspect["suggestion"]]
        == [e for e in true[int(each.id)].entities if e[:2] == (each.start, each.end)]
        for suspect, each in zip(rows, found, strict=True)
        if each
    ]
    return [
        f"{name}, with spurious spans" if spurious else name,
        str(len(planted)),
        *figures(found),
        *(f"{counts[kind]} of {totals[kind]}" if totals[kind] else "-" for kind in KINDS),
        f"{sum(restored) / len(restored):.0%}",
        ", ".join(figures(hits(disagreements(records)[:reach], planted))),
    ]


def planted_mistakes() -> Table:
    header = ["Training set", "Planted", "In the first 100", "Found", *map(str.capitalize, KINDS)]
    rows = [row(name, spurious) for name in CORPORA for spurious in (False, True)]
    return [[*header, "Suggestion right", "Plain method"], *rows]
