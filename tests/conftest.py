import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=60, **_quiet)
settings.register_profile("thorough", max_examples=1000, **_quiet)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def real_files():
    """A folder of other people's files, with their counts in EXPECTED.tsv."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PERSISTGRAPH_DATA", beside))
    if not (folder / "EXPECTED.tsv").exists():
        pytest.skip("no folder of real files: set PERSISTGRAPH_DATA")
    return folder
