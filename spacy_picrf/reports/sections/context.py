"""Scores by what surrounds a mention, and by whether training met it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate

from ...records import Entity, Record
from ...records.matching import inner_entities
from ..measures.outcome import Outcome
from .figures import Bar, BarPlot, LinePlot, Scores, Section, Table, score_table, scores_of, share

_FAR = 10
_DISTANCES = ["first", *map(str, range(_FAR)), f"{_FAR}+"]
_RECALL_HEADER = ["Gold", "Found", "Recall"]


def multi_entity_sentences(outcome: Outcome) -> Section:
    """Scores in the sentences with two or more gold entities, and in the others."""
    counts = outcome.multi_entity_counts()
    data = scores_of(counts)
    rows = [("Two or more", data), ("Fewer", scores_of(outcome.counts() - counts))]
    return Section(
        "Sentences with several entities",
        "Exact match, by the number of gold entities in the sentence.",
        data,
        [score_table("Entities", rows)],
    )


def by_nesting(outcome: Outcome) -> Section | None:
    """Recall of inner entities and of the others, if the gold has inner ones."""
    groups = []
    for record in outcome.gold:
        inner = inner_entities(record.entities)
        groups.append(["inner" if entity in inner else "outer" for entity in record.entities])
    data = _recall_by_group(outcome, groups, ["outer", "inner"])
    if not data["inner"]["gold"]:
        return None
    return Section(
        "Nested entities",
        "An inner entity lies within a longer gold entity. All others are outer.",
        data,
        [_table(["Entities", *_RECALL_HEADER], data)],
        [BarPlot("Recall", [Bar(name, row["r"]) for name, row in data.items()], limit=1.0)],
    )


def by_distance(outcome: Outcome) -> Section:
    """Recall by the number of tokens since the previous gold entity."""
    groups = []
    for segmentation, record in zip(outcome.segmentations, outcome.gold, strict=True):
        distances = segmentation.distances(record.entities).items()
        named = {entity: str(n) if n < _FAR else f"{_FAR}+" for entity, n in distances}
        groups.append([named.get(entity, "first") for entity in record.entities])
    data = _recall_by_group(outcome, groups, _DISTANCES)
    found, gold = (accumulate([row[key] for row in data.values()]) for key in ("correct", "gold"))
    cumulative = list(map(share, found, gold))
    for row, recall in zip(data.values(), cumulative, strict=True):
        row["cumulative_r"] = recall
    series = {"At this distance": [row["r"] for row in data.values()], "Cumulative": cumulative}
    plot = LinePlot("Recall", "Tokens since the previous entity", _DISTANCES, series)
    return Section(
        "Recall by distance",
        "The distance is the number of tokens since the previous gold entity. The first entity "
        "of a sentence has none.",
        data,
        [_table(["Distance", *_RECALL_HEADER, "Cumulative"], data)],
        [plot],
    )


def by_novelty(outcome: Outcome) -> Section | None:
    """Recall of mentions seen and not seen in training, if the training data is given."""
    if outcome.train is None:
        return None
    seen = {_spelling(record, entity) for record in outcome.train for entity in record.entities}
    groups = [
        ["seen" if _spelling(record, entity) in seen else "unseen" for entity in record.entities]
        for record in outcome.gold
    ]
    data = _recall_by_group(outcome, groups, ["seen", "unseen"])
    bars = [Bar(name, row["r"]) for name, row in data.items() if row["gold"]]
    return Section(
        "Seen and unseen mentions",
        "A mention is seen if the training data has an entity of any type with the same text.",
        data,
        [_table(["Mentions", *_RECALL_HEADER], data)],
        [BarPlot("Recall", bars, limit=1.0)],
    )


def _spelling(record: Record, entity: Entity) -> str:
    # A token-per-line corpus does not record its spacing.
    return "".join(record.text[entity.start : entity.end].split())


def _recall_by_group(
    outcome: Outcome, groups: Iterable[Sequence[str]], names: Sequence[str]
) -> dict[str, Scores]:
    """Recall in each named group. `groups` gives that of each document's gold entities."""
    gold: Counter[str] = Counter()
    found: Counter[str] = Counter()
    for document_groups, (truth, guess) in zip(groups, outcome.pairs, strict=True):
        guessed = set(guess)
        for group, entity in zip(document_groups, truth, strict=True):
            gold[group] += 1
            found[group] += entity in guessed
    return {
        name: {"gold": gold[name], "correct": found[name], "r": share(found[name], gold[name])}
        for name in names
    }


def _table(header: list[str], data: dict[str, Scores]) -> Table:
    return Table(header, [[name, *row.values()] for name, row in data.items()])
