"""Parses JSON, with every failure as a `FormatError`."""

from __future__ import annotations

import json
from typing import Any

from persistgraph._values.encoding.encoder import recursion_refused
from persistgraph.errors import FormatError
from persistgraph.io._limits import CELLS_PER_PART
from persistgraph.io._source import Source


def parse(source: Source, encoding: str | None) -> Any:
    text = source.text(encoding)
    source.limits.add(
        "cells", text.count(",") + text.count(":") + CELLS_PER_PART * sum(map(text.count, "[{"))
    )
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
