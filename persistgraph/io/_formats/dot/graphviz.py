"""Calls Graphviz under a lock, as it is not thread-safe, and captures the errors it would print."""

from __future__ import annotations

import ctypes
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from persistgraph._utilities.extras import require
from persistgraph.errors import FormatError, GraphValueError

_lock = threading.Lock()
_Listener = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p)


@contextmanager
def _capturing_messages(library: Any, messages: list[bytes]) -> Iterator[None]:
    """Collect Graphviz's messages, on the platforms where its hook for them can be reached."""
    hook = getattr(ctypes.CDLL(library.__file__), "agseterrf", None)
    if hook is None:
        yield
        return

    def collect(message: bytes) -> int:
        messages.append(message)
        return 0

    hook.argtypes, hook.restype = [ctypes.c_void_p], ctypes.c_void_p
    listener = _Listener(collect)
    # Ours is installed only inside the `try`, so that an interrupt cannot leave it in place.
    previous = hook(None)
    try:
        hook(ctypes.cast(listener, ctypes.c_void_p))
        yield
    finally:
        hook(previous)


@contextmanager
def parsed(text: bytes, first_line: int = 1) -> Iterator[tuple[Any, Any, str]]:
    """Parse DOT, and yield Graphviz's C library, the parsed graph and the text of any warnings."""
    library = require("pygraphviz._graphviz", "graphviz")
    messages: list[bytes] = []
    with _lock, _capturing_messages(library, messages), tempfile.TemporaryFile() as file:
        file.write(b"\n" * (first_line - 1) + text)
        file.seek(0)
        try:
            graph = library.agread(file, None)
        except ValueError:
            graph = None
        report = " ".join(b"".join(messages).decode("utf-8", "replace").split())[:300]
        try:
            if graph is None or report.startswith("Error"):
                line = re.search(r" in line (\d+)", report)
                cause = re.sub(r"Error: | in line \d+", "", report) or "syntax error"
                raise FormatError(f"not DOT: {cause}", line=int(line[1]) if line else None)
            yield library, graph, report
        finally:
            if graph is not None:
                library.agclose(graph)


def drawn(text: str, engine: str) -> str:
    """Lay DOT out with one of Graphviz's engines, and return it as SVG."""
    with parsed(text.encode()) as (library, graph, _):
        context = library.gvContextWithBuiltins()
        try:
            failed = library.gvLayout(context, graph, engine.encode())
            if not failed:
                failed, *output = library.gvRenderData(context, graph, b"svg")
        finally:
            library.gvFreeLayout(context, graph)
            library.gvFreeContext(context)
    if failed:
        raise GraphValueError("Graphviz could not lay the picture out")
    return str(output[0].decode())
