"""Installs the project in a virtual environment, which it makes or reuses, and runs one job there.

python3 scripts/run.py tour [FILE] | test [PYTEST ARGS] | lint | bench [PYTEST ARGS] | wheel
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# For each job: the extras that it needs, and its commands. Arguments go to the last command.
JOBS = {
    "tour": ("", [["python", str(ROOT / "docs/examples/tour.py")]]),
    "wheel": ("lint", [["python", "scripts/check_wheel.py"]]),
    "test": ("test", [["pytest", "--numprocesses=auto", "--maxprocesses=4"]]),
    "lint": (
        "lint",
        [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]],
    ),
    "bench": (
        "bench",
        [
            [
                "pytest",
                "-q",
                "--benchmark-quiet",
                "-o",
                "testpaths=benchmarks",
            ]
        ],
    ),
}


def run(*command: object, cwd: "Path | None" = ROOT) -> None:
    status = subprocess.call([str(part) for part in command], cwd=cwd)
    if status:
        sys.exit(status)


def environment(extra: str) -> Path:
    """Return the programs folder of an environment that has the project and the extra."""
    home = ROOT / ".venv-{}.{}".format(*sys.version_info)
    programs = home / ("Scripts" if os.name == "nt" else "bin")
    if not list(programs.glob("pip*")):
        venv.create(home, with_pip=True, clear=True, symlinks=os.name != "nt")
    stamp = home / f"installed-{extra or 'project'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing into {home.name} ...", flush=True)
        pip = [programs / "python", "-m", "pip", "--disable-pip-version-check"]
        run(*pip, "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")
        stamp.write_text(wanted)
    return programs


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything checks
        sys.exit("persistgraph needs Python 3.11 or later")
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        sys.exit(__doc__)
    job, arguments = sys.argv[1], sys.argv[2:]
    extra, commands = JOBS[job]
    programs = environment(extra)
    for program, *options in [*commands[:-1], commands[-1] + arguments]:
        run(programs / program, *options, cwd=None if job == "tour" else ROOT)


if __name__ == "__main__":
    main()
