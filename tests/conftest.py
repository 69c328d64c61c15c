import pytest
from hypothesis import settings

from benchmarks.protocol import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of evaluation data. A test that takes this fixture skips where it is absent."""
    if not DATA.is_dir():
        pytest.skip("the evaluation data is absent; VIDUP_DATA names its folder")
    return DATA
