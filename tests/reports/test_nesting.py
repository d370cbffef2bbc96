from spacy_picrf.records import Entity, Record
from spacy_picrf.records.matching import inner_entities, inner_recall

OUTER, TWIN, CROSSING = Entity(0, 5, "X"), Entity(0, 5, "Y"), Entity(4, 8, "X")
INNER = {Entity(0, 2, "X"), Entity(0, 2, "Y"), Entity(3, 5, "X"), Entity(6, 7, "X")}


def test_sharing_a_range_or_crossing_is_not_lying_within():
    assert inner_entities([OUTER, TWIN, CROSSING, *INNER]) == INNER


def test_recall_counts_what_a_reader_set_aside():
    gold = Record("abcdefgh", [OUTER], spans={"nested": [TWIN, CROSSING, *INNER]})
    predicted = Record(gold.text, [Entity(0, 2, "X"), OUTER, Entity(6, 7, "Y")])
    assert inner_recall([gold], [predicted]) == 1 / 4
    assert inner_recall([Record(gold.text, [OUTER])], [predicted]) is None
