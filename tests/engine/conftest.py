from importlib import import_module

import pytest


@pytest.fixture(params=["portable"])
def engine(request):
    return import_module(f"persistgraph._engine.{request.param}")
