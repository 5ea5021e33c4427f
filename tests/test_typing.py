"""Both type checkers accept the README's example, and infer what typed_program.py asserts."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def programs(tmp_path):
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    (tmp_path / "readme.py").write_text(example + 'roads.add_edge("c", "d", {"km": 1})\n', "utf-8")
    return [tmp_path / "readme.py", shutil.copy(ROOT / "tests/typed_program.py", tmp_path)]


def check(*arguments):
    # Without this setting, pyright's wrapper asks the network for a newer release.
    env = {**os.environ, "PYRIGHT_PYTHON_IGNORE_WARNINGS": "1"}
    command = [sys.executable, "-m", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, env=env)
    assert result.returncode == 0, result.stdout + result.stderr


def test_mypy(programs, tmp_path):
    options = "--strict", "--config-file=", "--follow-imports=silent"
    check("mypy", *options, "--cache-dir", tmp_path / "cache", *programs)


def test_pyright(programs, tmp_path):
    settings = {"reportUnnecessaryTypeIgnoreComment": "error", "extraPaths": [str(ROOT)]}
    (tmp_path / "pyrightconfig.json").write_text(json.dumps(settings))
    check("pyright", "--pythonpath", sys.executable, "--project", tmp_path, *programs)
