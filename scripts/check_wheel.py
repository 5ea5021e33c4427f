"""Builds the sdist and the wheel. Installs the wheel, and the last commit, and runs the tour."""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run_tour(requirement: str, home: Path) -> None:
    """Use a clean environment with no extras, outside the checkout."""
    venv.create(home, with_pip=True)
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    pip = [python, "-m", "pip", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--quiet", requirement], check=True)
    tour = shutil.copy(ROOT / "docs/examples/tour.py", home)
    output = subprocess.check_output([python, "-I", tour], cwd=home, text=True)
    if "The first is intact" not in output:
        sys.exit(f"The tour went wrong:\n{output}")
    print(f"The tour runs from {home.name}.")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # With no option, `build` makes the wheel from the sdist, which checks both.
        build = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        (wheel,) = folder.glob("*.whl")
        with zipfile.ZipFile(wheel) as archive:
            if "persistgraph/py.typed" not in archive.namelist():
                sys.exit("The wheel lacks py.typed")
        run_tour(str(wheel), folder / "the-wheel")
        if (ROOT / ".git").exists():
            run_tour(f"git+{ROOT.as_uri()}", folder / "a-git-url")


if __name__ == "__main__":
    main()
