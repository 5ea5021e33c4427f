import pytest


@pytest.fixture(params=["portable", "compiled"])
def engine(request):
    """Each engine that has been built. CI asks for the compiled one, so it skips neither."""
    return pytest.importorskip(f"persistgraph._engine.{request.param}", exc_type=ImportError)
