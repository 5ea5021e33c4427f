"""`read` and `write`, for one graph or for many."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any, TypeVar, overload

from persistgraph._changes.patch import Patch
from persistgraph._engine.interface import Core
from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._rotations.face_labels import has_face_labels
from persistgraph._utilities.iterators import single_pass
from persistgraph._values.numbers import python_number
from persistgraph.errors import FormatError, FormatWarning, GraphTypeError
from persistgraph.io._format import Format
from persistgraph.io._formats.lossless import LOSSLESS
from persistgraph.io._into import converted, kind_of
from persistgraph.io._limits import MAX_BYTES, Limits
from persistgraph.io._recognition import recognise
from persistgraph.io._registry import writer_for
from persistgraph.io._sink import save
from persistgraph.io._source import File, name_of, opened
from persistgraph.io._text import Warn

G = TypeVar("G", bound=BaseGraph[Any, Any, Any])


@overload
def read(
    file: File,
    *,
    format: str | None = ...,
    into: type[G],
    max_bytes: int = ...,
    max_nodes: int | None = ...,
    max_edges: int | None = ...,
    max_cells: int | None = ...,
    **options: Any,
) -> G: ...
@overload
def read(
    file: File,
    *,
    format: str | None = ...,
    into: None = ...,
    max_bytes: int = ...,
    max_nodes: int | None = ...,
    max_edges: int | None = ...,
    max_cells: int | None = ...,
    **options: Any,
) -> Any: ...
def read(
    file: File,
    *,
    format: str | None = None,
    into: type[G] | None = None,
    max_bytes: int = MAX_BYTES,
    max_nodes: int | None = None,
    max_edges: int | None = None,
    max_cells: int | None = None,
    **options: Any,
) -> Any:
    """Read a graph, or a patch, from a path or an open file, gzipped or not.

    The format follows from the extension, or else the content, unless `format` names it. The class
    follows from the file unless `into` gives one. The limits `max_...` keep a small file from
    exhausting memory: unless they are given, they grow with the file's size. docs/files.md has
    them, and each format's `options`.

    Raises `FormatError` for bad or ambiguous content, and gives a `FormatWarning` for whatever is
    left out. O(size of the file).

    >>> pg.write(pg.DiGraph([("a", "b", {"km": 4})]), "roads.csv")
    >>> pg.read("roads.csv").edges["a", "b"]["km"]
    4
    """
    limits = _limits(max_bytes, max_nodes, max_edges, max_cells)
    with closing(_read(file, format, into, limits, options)) as graphs:
        found = list(islice(graphs, 2))
    if len(found) != 1:
        count = "several graphs: use io.read_all" if found else "no graph"
        raise FormatError(f"the file holds {count}", file=name_of(file))
    return found[0]


def read_all(
    file: File,
    *,
    format: str | None = None,
    into: type[BaseGraph[Any, Any, Any]] | None = None,
    max_bytes: int = MAX_BYTES,
    max_nodes: int | None = None,
    max_edges: int | None = None,
    max_cells: int | None = None,
    **options: Any,
) -> Iterator[Any]:
    """Iterate over the graphs of a file or a pipe, holding one at a time. Otherwise as `read`.

    The file is opened, and any error raised, as the iterator is read.
    """
    limits = _limits(max_bytes, max_nodes, max_edges, max_cells)
    return single_pass(_read(file, format, into, limits, options, stream=True))


def _limits(unpacked: int, nodes: int | None, edges: int | None, cells: int | None) -> Limits:
    # `is` tells the default, which grows with the file, from an equal number that was passed.
    given = None if unpacked is MAX_BYTES else unpacked
    return Limits({"bytes": given, "nodes": nodes, "edges": edges, "cells": cells})


def _read(
    file: File,
    format: str | None,
    into: Any,
    limits: Limits,
    options: dict[str, Any],
    stream: bool = False,
) -> Generator[Any, None, None]:
    kind, warn = kind_of(into), _Warner(file, 3 if stream else 4)
    with opened(file, limits) as source:
        if stream and not source.head:
            return  # A program such as plantri writes nothing if it finds no graph.
        chosen = recognise(source, format, [key for key in options if options[key] is not None])
        options = _checked_options(chosen, chosen.read, options)
        result = chosen.read(source, kind, **options)
        for found in result if isinstance(result, Iterable) else [result]:
            graph = (
                found
                if isinstance(found, Patch) and not into
                else converted(found, into, source.warn)
            )
            for message in source.warnings:
                warn(message)
            yield graph


def write(
    graph: BaseGraph[Any, Any, Any] | Patch,
    file: File,
    *,
    format: str | None = None,
    **options: Any,
) -> None:
    """Write a graph, or a patch, to a path or an open file. Its extension or `format` says how.

    A path that ends in `.gz` is compressed. Writing to a path is atomic: a failure leaves the old
    file. docs/files.md lists each format's `options`.

    Raises `FormatError` if the format cannot hold the graph's structure, and gives a
    `FormatWarning` for whatever else it drops. O((n + m) log(n + m)).
    """
    dropped: list[str] = []
    content = graph if isinstance(graph, Patch) else core_of(graph)
    chosen, chunks = _encoded([content], file, format, dropped.append, options)
    if isinstance(graph, Patch) and chosen is not LOSSLESS:
        raise FormatError(f"{chosen.name} cannot hold a patch: write pg.json", file=name_of(file))
    whole = list(chunks)  # Encode everything first, so that an error leaves an open file untouched.
    warn = _Warner(file, 3)
    for message in dropped:
        warn(message)
    save(whole, file, chosen)


def write_all(
    graphs: Iterable[BaseGraph[Any, Any, Any]],
    file: File,
    *,
    format: str | None = None,
    **options: Any,
) -> int:
    """Write a stream of graphs, holding one at a time, and return their number. As `write`.

    Raises `FormatError` if the format holds one graph and there is another number of them.
    """
    count = 0

    def cores() -> Iterator[Core]:
        nonlocal count
        for graph in graphs:
            count += 1
            yield core_of(graph)

    if isinstance(graphs, BaseGraph):
        raise GraphTypeError("write_all takes an iterable of graphs: for one graph, use write")
    chosen, chunks = _encoded(cores(), file, format, _Warner(file, 2), options)
    save(chunks, file, chosen)
    return count


def _encoded(
    cores: Iterable[Core | Patch],
    file: File,
    format: str | None,
    warn: Warn,
    options: dict[str, Any],
) -> tuple[Format, Iterator[bytes]]:
    chosen, encode = writer_for(format, name_of(file))
    options = _checked_options(chosen, encode, options)

    def checked(content: Core | Patch) -> Core | Patch:
        if chosen is not LOSSLESS and not isinstance(content, Patch) and has_face_labels(content):
            warn(f"{chosen.name} does not keep the labels of faces: write .pg.json")
        return content

    def chunks() -> Iterator[bytes]:
        try:
            if chosen.many:
                yield from encode(map(checked, cores), warn, **options)
            elif len(found := list(map(checked, islice(cores, 2)))) == 1:
                yield from encode(found[0], warn, **options)
            else:
                raise FormatError(f"the {chosen.name} format holds exactly one graph")
        except FormatError as error:
            error.file = error.file or name_of(file)
            raise

    return chosen, chunks()


def _checked_options(
    chosen: Format, func: Callable[..., object], options: dict[str, Any]
) -> dict[str, Any]:
    parameters = inspect.signature(func).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    for option in options:
        if option not in known:
            raise GraphTypeError(
                f"the {chosen.name} format has no option {option}=; "
                f"it has {', '.join(known) or 'none'}"
            )
    return {option: python_number(value) for option, value in options.items()}


class _Warner:
    """Gives each warning about a file once."""

    def __init__(self, file: File, stacklevel: int) -> None:
        self._prefix = f"{name}: " if (name := name_of(file)) else ""
        self._stacklevel = stacklevel
        self._given: set[str] = set()

    def __call__(self, message: str) -> None:
        if message not in self._given:
            self._given.add(message)
            warnings.warn(self._prefix + message, FormatWarning, stacklevel=self._stacklevel)
