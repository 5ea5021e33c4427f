import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=45, **_quiet)
settings.register_profile("thorough", max_examples=1000, **_quiet)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def real_files():
    """A folder of other people's files, with their counts in EXPECTED.tsv."""
    if not (folder := os.environ.get("PERSISTGRAPH_DATA")):
        pytest.skip("no folder of real files: set PERSISTGRAPH_DATA")
    return Path(folder)
