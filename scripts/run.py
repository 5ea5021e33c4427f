"""Installs the project in a virtual environment, which it makes or reuses, and runs one job there.

python3 scripts/run.py tour [FILE] | test [PYTEST ARGS] | bench [PYTEST ARGS]
python3 scripts/run.py lint | c | docs | wheel | install
"""

import hashlib
import os
import subprocess
import sys
import venv
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENGINE = ROOT / "persistgraph/_engine/compiled"

# For each job: the extras that it needs, and its commands. Arguments go to the last command.
JOBS = {
    "tour": ("", [["python", str(ROOT / "docs/examples/tour.py")]]),
    "docs": (
        "docs",
        [["sphinx-build", "-q", "-W", "--keep-going", "-E", "docs", "build/docs"]],
    ),
    "wheel": ("wheel", [["python", "scripts/check_wheel.py"]]),
    "c": ("lint,test", [["python", "scripts/check_c.py"]]),
    "install": ("test,lint,docs,wheel", [["python", "--version"]]),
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


def run(*command: object, cwd: "Path | None" = ROOT, **settings: str) -> None:
    status = subprocess.call(
        [str(part) for part in command], cwd=cwd, env={**os.environ, **settings}
    )
    if status:
        sys.exit(status)


def fingerprint() -> str:
    """Sum up all that an installation depends on, so that a change to the C builds it again."""
    files = [ROOT / "pyproject.toml", ROOT / "setup.py", *sorted(ENGINE.glob("*.[ch]"))]
    return hashlib.sha256(b"".join([bytes(ROOT), *map(Path.read_bytes, files)])).hexdigest()


def environment(extra: str) -> Path:
    """Return the programs folder of an environment that has the project and the extra."""
    home = ROOT / ".venv-{}.{}".format(*sys.version_info)
    programs = home / ("Scripts" if os.name == "nt" else "bin")
    if not list(programs.glob("pip*")):
        venv.create(home, with_pip=True, clear=True, symlinks=os.name != "nt")
    stamps = [home / f"installed-{each or 'project'}" for each in extra.split(",")]
    wanted = fingerprint()
    if not all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        print(f"Installing into {home.name} ...", flush=True)
        pip = [programs / "python", "-m", "pip", "--disable-pip-version-check"]
        for built in ENGINE.glob(f"_native{EXTENSION_SUFFIXES[0]}"):
            built.unlink()  # If the build fails, an older one must not stand in for it.
        # An environment always gets the compiled engine if it can, whichever this run asks for.
        unset = (
            {"PERSISTGRAPH_ENGINE": ""}
            if os.environ.get("PERSISTGRAPH_ENGINE") == "portable"
            else {}
        )
        run(
            *pip,
            "install",
            "--quiet",
            "--no-compile",
            "--editable",
            f".[{extra}]" if extra else ".",
            cwd=ROOT,
            **unset,
        )
        # pip would compile on one core. Some packages ship files that are not meant to compile.
        subprocess.call([programs / "python", "-Wignore", "-m", "compileall", "-qq", "-j0", home])
        for stamp in stamps:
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
    # Many tests start a Python of their own, which would otherwise compile the package again.
    cached = {"PYTHONDONTWRITEBYTECODE": ""} if job in ("test", "c") else {}
    for program, *options in [*commands[:-1], commands[-1] + arguments]:
        run(programs / program, *options, cwd=None if job == "tour" else ROOT, **cached)


if __name__ == "__main__":
    main()
