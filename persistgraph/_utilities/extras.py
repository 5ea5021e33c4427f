"""Imports optional dependencies when they are first needed."""

from importlib import import_module
from typing import Any

from persistgraph.errors import MissingExtraError


def require(module: str, extra: str | None) -> Any:
    """`extra` is the one that installs the module, if any does."""
    try:
        return import_module(module)
    except ImportError as error:
        if extra is None:
            raise MissingExtraError(f"this needs {module}: pip install {module}") from error
        raise MissingExtraError(
            f"this needs {module}: pip install 'persistgraph[{extra}]', "
            f"or from a clone, pip install '.[{extra}]'"
        ) from error
