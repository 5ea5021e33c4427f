"""Calls Graphviz, which is not thread-safe and would print its complaints."""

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
def _listening(library: Any, heard: list[bytes]) -> Iterator[None]:
    """Collect Graphviz's messages, on the platforms where its hook for them can be reached."""
    hook = getattr(ctypes.CDLL(library.__file__), "agseterrf", None)
    if hook is None:
        yield
        return

    def hear(message: bytes) -> int:
        heard.append(message)
        return 0

    hook.argtypes, hook.restype = [ctypes.c_void_p], ctypes.c_void_p
    listener = _Listener(hear)
    previous = hook(None)  # So that no interrupt can leave our listener in place.
    try:
        hook(ctypes.cast(listener, ctypes.c_void_p))
        yield
    finally:
        hook(previous)


@contextmanager
def parsed(text: bytes, first_line: int = 1) -> Iterator[tuple[Any, Any, str]]:
    """Give Graphviz's C functions, the graph that it parsed, and its warnings."""
    library = require("pygraphviz._graphviz", "graphviz")
    heard: list[bytes] = []
    with _lock, _listening(library, heard), tempfile.TemporaryFile() as file:
        file.write(b"\n" * (first_line - 1) + text)
        file.seek(0)
        try:
            graph = library.agread(file, None)
        except ValueError:
            graph = None
        said = " ".join(b"".join(heard).decode("utf-8", "replace").split())[:300]
        try:
            if graph is None or said.startswith("Error"):
                line = re.search(r" in line (\d+)", said)
                cause = re.sub(r"Error: | in line \d+", "", said) or "syntax error"
                raise FormatError(f"not DOT: {cause}", line=int(line[1]) if line else None)
            yield library, graph, said
        finally:
            if graph is not None:
                library.agclose(graph)


def drawn(text: str, engine: str) -> str:
    """Lay DOT out with one of Graphviz's engines, and return it as SVG."""
    with parsed(text.encode()) as (library, graph, _):
        context = library.gvContextWithBuiltins()
        try:
            failed = library.gvLayout(context, graph, engine.encode())
            failed, *output = [failed] if failed else library.gvRenderData(context, graph, b"svg")
        finally:
            library.gvFreeLayout(context, graph)
            library.gvFreeContext(context)
    if failed:
        raise GraphValueError("Graphviz could not lay the picture out")
    return str(output[0].decode())
