"""Installs the project in each way that users do, outside the checkout, and runs its examples."""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NO_COMPILER = {"CC": "false", "PERSISTGRAPH_ENGINE": ""}


def install(home: Path, requirement: str, **settings: str) -> bool:
    """Use a clean environment with no extras."""
    venv.create(home, with_pip=False)
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--python", home]
    command = [*pip, "install", "--quiet", "--no-cache-dir", requirement]
    result = subprocess.run(command, env={**os.environ, **settings}, capture_output=True, text=True)
    if result.returncode and settings.get("CC") != "false":
        sys.exit(f"Cannot install {requirement}:\n{result.stderr}")
    return not result.returncode


def run_examples(home: Path, engine: str, names: list[str]) -> None:
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    env = {**os.environ, "PERSISTGRAPH_ENGINE": ""}
    for name in names:
        program = shutil.copy(ROOT / f"docs/examples/{name}.py", home)
        output = subprocess.check_output([python, "-I", program], cwd=home, env=env, text=True)
        if name == "tour" and not (
            "The first is intact" in output and f"{engine} engine" in output
        ):
            sys.exit(f"The tour went wrong:\n{output}")
    print(f"From {home.name}, on the {engine} engine: {', '.join(names)}.")


def tool(*command: object) -> str:
    """Run a module of this environment, with its programs, such as patchelf, on the path."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    arguments = [sys.executable, "-m", *map(str, command)]
    return subprocess.check_output(arguments, cwd=ROOT, env={**os.environ, "PATH": path}, text=True)


def check_build_identifiers() -> None:
    for platform in "linux", "macos", "windows":
        builds = tool("cibuildwheel", "--print-build-identifiers", "--platform", platform).split()
        if {build.partition("-")[0] for build in builds} != {"cp311", "cp312", "cp313", "cp314"}:
            sys.exit(f"cibuildwheel would build the wrong wheels for {platform}: {builds}")
        print(f"cibuildwheel would build {len(builds)} wheels for {platform}.")


def repaired(wheel: Path) -> Path:
    """On Linux, give the wheel the manylinux tag that it is fit for."""
    if sys.platform != "linux":
        return wheel
    tool("auditwheel", "repair", "--wheel-dir", wheel.parent / "repaired", wheel)
    (found,) = wheel.parent.glob("repaired/*.whl")
    return found


def main() -> None:
    check_build_identifiers()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # With no option, `build` makes the wheel from the sdist, which checks both.
        tool("build", "--outdir", folder, ROOT)
        (wheel,), (sdist,) = folder.glob("*.whl"), folder.glob("*.tar.gz")
        wheel = repaired(wheel)
        tool("twine", "check", "--strict", wheel, sdist)
        with zipfile.ZipFile(wheel) as archive:
            if "persistgraph/py.typed" not in archive.namelist():
                sys.exit("The wheel lacks py.typed")
        install(folder / "the-wheel", str(wheel))
        run_examples(folder / "the-wheel", "compiled", ["tour", "editor", "mind_map"])
        if (ROOT / ".git").exists():
            install(folder / "a-git-url", f"git+{ROOT.as_uri()}", PERSISTGRAPH_ENGINE="")
            run_examples(folder / "a-git-url", "compiled", ["tour"])
        if install(folder / "refused", str(sdist), CC="false", PERSISTGRAPH_ENGINE="compiled"):
            sys.exit("With no compiler, asking for the compiled engine should fail")
        install(folder / "the-sdist-with-no-compiler", str(sdist), **NO_COMPILER)
        run_examples(folder / "the-sdist-with-no-compiler", "portable", ["tour"])


if __name__ == "__main__":
    main()
