"""`PERSISTGRAPH_ENGINE` chooses the engine when the package is imported."""

import os
import subprocess
import sys

import pytest

WITHOUT_COMPILED_ENGINE = """
import sys
sys.modules["persistgraph._engine.compiled"] = None
import persistgraph
print(persistgraph.ENGINE)
"""


def import_without_compiled_engine(wanted):
    return subprocess.run(
        [sys.executable, "-c", WITHOUT_COMPILED_ENGINE],
        env={**os.environ, "PERSISTGRAPH_ENGINE": wanted},
        capture_output=True,
        text=True,
    )


def test_the_portable_engine_stands_in_for_one_that_was_not_built():
    assert import_without_compiled_engine("").stdout == "portable\n"


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("fast", "PERSISTGRAPH_ENGINE is 'compiled' or 'portable', not 'fast'"),
        ("compiled", "PERSISTGRAPH_ENGINE asks for the compiled engine, which was not built"),
    ],
)
def test_an_engine_that_is_not_there_is_refused(wanted, message):
    assert f"EngineError: {message}" in import_without_compiled_engine(wanted).stderr
