"""Checks the C: its format, its warnings, other platforms, and its tests under sanitizers."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path("persistgraph/_engine/compiled")
SOURCES = sorted((ROOT / FOLDER).glob("*.c"))
STRICT = ["-std=c11", "-fno-strict-aliasing", "-Wall", "-Wextra", "-Werror"]
COMPILER = os.environ.get("CC", "gcc")

TESTS = ["tests/engine", "tests/algorithms", "tests/layers/test_answers.py"]
GRAPH_TESTS = ["tests/graphs/test_adjacency.py", "tests/graphs/test_keyed.py"]
MEMORY_TESTS = [*TESTS, *GRAPH_TESTS, "--numprocesses=2", "-k", "not portable"]
THREAD_TESTS = [*TESTS, "-k", "thread"]

# Python's own settings for a platform are not on this machine, so these stand in for them.
SETTINGS = """
#include <stdint.h>
#include <sys/types.h>
#define SIZEOF_VOID_P 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_INT 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__
#define SIZEOF_LONG __SIZEOF_LONG__
#define ALIGNOF_SIZE_T 8
#define HAVE_ERRNO_H 1
#define HAVE_SSIZE_T 1
#define HAVE_STD_ATOMIC 1
#define HAVE_SYS_TIME_H 1
#ifdef _WIN32
#define MS_WINDOWS 1
#define NT_THREADS 1
#define HAVE_DECLSPEC_DLL 1
#define Py_ENABLE_SHARED 1
#else
#define HAVE_PTHREAD_H 1
#endif
"""


def run(*command: object, cwd: Path = ROOT, **settings: str) -> None:
    if subprocess.call([str(part) for part in command], cwd=cwd, env={**os.environ, **settings}):
        sys.exit(f"This failed: {' '.join(map(str, command[:6]))} ...")


def compile_for_other_platforms(scratch: Path) -> None:
    headers = shutil.copytree(sysconfig.get_path("include"), scratch / "include")
    (headers / "pyconfig.h").write_text(SETTINGS)
    for target in "x86_64-windows-gnu", "aarch64-macos":
        zig = [sys.executable, "-m", "ziglang", "cc", "-target", target]
        for source in SOURCES:
            run(*zig, *STRICT, "-isystem", headers, "-c", source, "-o", scratch / "object")
        print(f"The C compiles for {target}.")


def test_under(sanitizers: str, runtime: str, tests: list[str], scratch: Path) -> None:
    """Build a copy of the package, with its assertions, so that the usual build stays as it is."""
    for name in "persistgraph", "tests":
        shutil.copytree(ROOT / name, scratch / name, ignore=shutil.ignore_patterns("*.so"))
    shutil.copy(ROOT / "pyproject.toml", scratch)
    library = scratch / FOLDER / f"_native{sysconfig.get_config_var('EXT_SUFFIX')}"
    sanitize = [f"-fsanitize={sanitizers}", "-fno-sanitize-recover=all", "-g", "-O1"]
    include = ["-isystem", sysconfig.get_path("include")]
    run(COMPILER, *STRICT, *sanitize, *include, "-shared", "-fPIC", *SOURCES, "-o", library)
    preload = subprocess.check_output([COMPILER, f"-print-file-name={runtime}"], text=True)
    run(
        *[sys.executable, "-m", "pytest", "-q", *tests],
        cwd=scratch,
        LD_PRELOAD=preload.strip(),
        ASAN_OPTIONS="detect_leaks=0",  # Python does not free all at its exit. The tests count.
        PYTHONMALLOC="malloc",
        PERSISTGRAPH_ENGINE="compiled",
    )


def main() -> None:
    formatter = Path(sys.executable).with_name("clang-format")
    run(formatter, "--dry-run", "--Werror", *(ROOT / FOLDER).glob("*.[ch]"))
    with tempfile.TemporaryDirectory() as name:
        include = ["-isystem", sysconfig.get_path("include")]
        run(COMPILER, *STRICT, "-O3", "-DNDEBUG", *include, "-c", *SOURCES, cwd=Path(name))
        compile_for_other_platforms(Path(name))
        test_under("address,undefined", "libasan.so", MEMORY_TESTS, Path(name, "memory"))
        test_under("thread", "libtsan.so", THREAD_TESTS, Path(name, "threads"))


if __name__ == "__main__":
    main()
