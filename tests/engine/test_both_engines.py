"""The two engines, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(engine, *arguments):
    env = {**os.environ, "PERSISTGRAPH_ENGINE": engine, "PYTHONHASHSEED": "1"}
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=env, cwd=ROOT
    )


@pytest.mark.parametrize("engines", [("portable", "compiled"), ("compiled", "portable")])
def test_programs_show_the_same_and_each_engine_opens_what_the_other_saved(engines, tmp_path):
    pytest.importorskip("persistgraph._engine.compiled", exc_type=ImportError)
    first, second = (run(engine, "-m", "tests.support.transcript", tmp_path) for engine in engines)
    assert (first.stderr, second.stderr) == ("", "")
    assert first.stdout.count("\n") > 5000
    for one, other in zip(first.stdout.splitlines(), second.stdout.splitlines(), strict=True):
        assert one == other


def test_the_variable_chooses_the_engine():
    unbuilt = "import sys; sys.modules['persistgraph._engine.compiled._native'] = None; "
    script = "import persistgraph as pg; print(pg.ENGINE)"
    assert (
        run("portable", "-c", script).stdout
        == run("", "-c", unbuilt + script).stdout
        == "portable\n"
    )
    assert "which was not built" in run("compiled", "-c", unbuilt + script).stderr
    assert "not 'fast'" in run("fast", "-c", script).stderr
