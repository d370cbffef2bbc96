from pipelines import record

from spacy_picrf.reports.measures.outcome import Edge, Outcome
from spacy_picrf.reports.sections import measure


def test_edge_precision_and_consistency_errors():
    gold = record("[aa|G] [bb|G] cc dd ee")
    plain, linked = record("[aa|G] bb [cc|G] dd ee"), record("[aa|G] [bb|G] cc dd ee")
    edges = [[Edge(0, 3, "similar"), Edge(6, 9, "similar"), Edge(6, 12, "repeat")]]
    outcome = Outcome([gold], [linked], against=Outcome([gold], [plain]), edges=edges)
    data = measure(outcome)["edges"].data
    assert (data["similar"]["precision"], data["all"]["edges"]) == (0.5, 3)
    assert (data["all"]["fpcc"], data["all"]["fncc"]) == (0, 0)
    assert data["all"]["against"] == {"edges": 3, "correct": 1, "fpcc": 1, "fncc": 1}
    assert "edges" not in measure(Outcome([gold], [plain]))
