"""`read` and `write`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, overload

from persistgraph._core import transform
from persistgraph._core.editor import Editor
from persistgraph._core.records import NAME, NODE_LABEL, Kind
from persistgraph._core.table import Core
from persistgraph._graphs.version import Version, core_of, graph_of
from persistgraph.errors import FormatError, FormatWarning, GraphTypeError, brief
from persistgraph.io._format import Format, Warn
from persistgraph.io._registry import choose
from persistgraph.io._sink import save
from persistgraph.io._source import MAX_BYTES, File, name_of, opened

G = TypeVar("G", bound=Version[Any, Any, Any])


@overload
def read(
    file: File, *, format: str | None = ..., into: type[G], max_bytes: int = ..., **options: Any
) -> G: ...
@overload
def read(
    file: File, *, format: str | None = ..., into: None = ..., max_bytes: int = ..., **options: Any
) -> Any: ...
def read(
    file: File,
    *,
    format: str | None = None,
    into: type[G] | None = None,
    max_bytes: int = MAX_BYTES,
    **options: Any,
) -> Any:
    """Read a graph from a path or an open file, gzipped or not.

    The format follows from the extension, or else the content, unless `format` names it. The class
    follows from the file unless `into` gives one. `max_bytes` bounds what a gzipped file unpacks
    to. docs/files.md lists each format's `options`.

    Raises `FormatError` for bad or ambiguous content, and gives a `FormatWarning` for whatever is
    left out. O(size of the file).
    """
    kind = _kind_of(into)
    with opened(file, max_bytes) as source:
        chosen = choose(format, name_of(file), source)
        _check_options(chosen, chosen.read, options)
        core = _converted(chosen.read(source, kind, **options), kind, source.warn)
    _give(source.warnings, file)
    return graph_of(core) if into is None else into._of(core)


def write(
    graph: Version[Any, Any, Any], file: File, *, format: str | None = None, **options: Any
) -> None:
    """Write a graph to a path or an open file, in the format of its extension or of `format`.

    A path that ends in `.gz` is compressed. Writing to a path is atomic: a failure leaves the old
    file. docs/files.md lists each format's `options`.

    Raises `FormatError` if the format cannot hold the graph's structure, and gives a
    `FormatWarning` for whatever else it drops. O((n + m) log(n + m)).
    """
    core = core_of(graph)
    chosen = choose(format, name_of(file))
    _check_options(chosen, chosen.write, options)
    dropped: list[str] = []
    try:
        chunks = list(chosen.write(core, dropped.append, **options))
    except FormatError as error:
        error.file = name_of(file)
        raise
    _give(dropped, file)
    save(chunks, file, binary=chosen.binary)


def _kind_of(into: object) -> Kind | None:
    if into is None:
        return None
    if not (isinstance(into, type) and issubclass(into, Version)):
        raise GraphTypeError(f"into= takes a persistgraph class, such as Graph, not {brief(into)}")
    return into._kind


def _check_options(chosen: Format, func: Callable[..., object], options: dict[str, Any]) -> None:
    parameters = inspect.signature(func).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    for option in options:
        if option not in known:
            raise GraphTypeError(
                f"the {chosen.name} format has no option {option}=; "
                f"it has {', '.join(known) or 'none'}"
            )


def _converted(core: Core, kind: Kind | None, warn: Warn) -> Core:
    if kind is None or core.kind is kind:
        return core
    if kind.minted:
        editor = Editor(core)
        for node in () if core.kind.minted else core.node_records():
            if node[NODE_LABEL] is None:
                editor.set_node(node[NAME], node[NAME])
            else:
                warn(f"a {kind.name} has no place for the names of nodes that have labels")
        return transform.mint(editor.finish(), kind)[0]
    result = transform.convert(core, kind)
    if len(result.edges) < len(core.edges):
        warn(f"{len(core.edges) - len(result.edges)} parallel edges do not fit in a {kind.name}")
    return result


def _give(messages: list[str], file: File) -> None:
    name = name_of(file)
    for message in dict.fromkeys(messages):
        warnings.warn(f"{name}: {message}" if name else message, FormatWarning, stacklevel=3)
