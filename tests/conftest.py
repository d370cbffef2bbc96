import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def sample(root):
    return root / "assets" / "sample"


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("PICRF_CORPORA")
    if not folder:
        pytest.skip("PICRF_CORPORA does not name the folder of the public corpora")
    return Path(folder)
