import pytest
from pipelines import record

from spacy_picrf.reports.measures.outcome import Outcome


@pytest.fixture(scope="session")
def outcome_of():
    """Builds an Outcome from pairs of gold and predicted text, with [mention|label] marks."""

    def build(*pairs, **settings):
        gold, predicted = ([record(text) for text in side] for side in zip(*pairs, strict=True))
        assert [truth.text for truth in gold] == [guess.text for guess in predicted]
        return Outcome(gold, predicted, **settings)

    return build


@pytest.fixture(scope="session")
def every_kind(outcome_of):
    """Two exact matches, and one error of each kind."""
    return outcome_of(
        (
            "[Aspirin|drug] eased [chest pain|problem] and [nausea|problem].",
            "[Aspirin|drug] eased chest [pain|problem] and [nausea|drug].",
        ),
        (
            "Took [folic acid|drug] today. No [fever|problem] on [insulin|drug].",
            "Took [folic|problem] acid [today|drug]. No [fever|problem] on insulin.",
        ),
    )
