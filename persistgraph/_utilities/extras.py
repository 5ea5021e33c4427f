"""Imports optional dependencies when they are first needed."""

from importlib import import_module
from typing import Any

from persistgraph.errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        if module in ("pandas", "polars", "pyarrow"):  # No extra has these: the user chooses one.
            raise MissingExtraError(f"this needs {module}: pip install {module}") from error
        raise MissingExtraError(
            f"this needs {module}: pip install 'persistgraph[{extra}]', "
            f"or from a clone, pip install '.[{extra}]'"
        ) from error
