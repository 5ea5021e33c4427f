"""Builds the compiled engine, if it can. All else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup

WANTED = os.environ.get("PERSISTGRAPH_ENGINE", "")
if WANTED not in ("", "compiled", "portable"):
    sys.exit(f"PERSISTGRAPH_ENGINE is 'compiled' or 'portable', not {WANTED!r}")


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path("persistgraph/_engine/compiled").glob(pattern))


ENGINE = Extension(
    "persistgraph._engine.compiled._native",
    files("*.c"),
    depends=files("*.h"),
    extra_compile_args=["/std:c11"]
    if os.name == "nt"
    else ["-std=c11", "-fvisibility=hidden", "-fno-strict-aliasing"],
    optional=WANTED != "compiled",
)

setup(ext_modules=[] if WANTED == "portable" else [ENGINE])
