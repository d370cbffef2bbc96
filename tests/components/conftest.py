import pytest
import spacy
from pipelines import FACTORIES, trained


@pytest.fixture(params=FACTORIES)
def factory(request):
    return request.param


@pytest.fixture
def blank(factory):
    nlp = spacy.blank("en")
    nlp.add_pipe(factory)
    return nlp


@pytest.fixture
def nlp(factory):
    return trained(factory)
