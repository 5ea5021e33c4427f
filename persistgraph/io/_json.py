"""Parses JSON, with every failure as a `FormatError`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from persistgraph.errors import FormatError


@contextmanager
def recursion_refused() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise FormatError(
            "values are nested too deep for Python: see max_depth= and sys.setrecursionlimit"
        ) from None


def parse(text: str) -> Any:
    if not text.strip():
        raise FormatError("the file is empty")
    try:
        with recursion_refused():
            return json.loads(text)
    except json.JSONDecodeError as error:
        raise FormatError(
            f"not JSON at column {error.colno}: {error.msg}", line=error.lineno
        ) from None
    except FormatError:
        raise
    except ValueError as error:  # An integer of thousands of digits.
        raise FormatError(str(error)) from None
