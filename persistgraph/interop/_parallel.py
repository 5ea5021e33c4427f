"""Runs a function on many versions of one graph, in other processes or on other machines."""

from __future__ import annotations

import pickle
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from persistgraph._changes.deltas import advance, delta
from persistgraph._changes.patch import Patch
from persistgraph._graphs.base_graph import G, core_of
from persistgraph._utilities.extras import require
from persistgraph.errors import GraphTypeError, brief
from persistgraph.interop._same_nodes import anchors_among, dumps, loads, places_of

T = TypeVar("T")

_KEPT_BASES = 2
_bases: dict[str, Any] = {}  # In a worker: the latest bases, by the path that they came through.
_bases_lock = threading.Lock()


class _BaseMissing(Exception):
    """The worker cannot see our files, so it must be sent the base."""


class _CannotLoad(Exception):
    """The worker cannot read our pickle. It may lack a class that its executor would send it."""


@contextmanager
def _loading() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise _CannotLoad(repr(error)) from error


@dataclass(frozen=True)
class _Base:
    """What goes to each worker once."""

    graph: Any
    anchors: list[Any]  # See _same_nodes.py.
    pickler: Any


def _run(func: Callable[[Any], Any] | None, base: _Base, change: bytes) -> Any:
    """Where there are anchors, the function comes in the change, and the result is a pickle."""
    with _loading():
        difference, new_anchors, packed_func = loads(change, base.anchors)
    graph = base.graph._adopt(advance(base.graph._core, difference))
    if func is not None:
        return func(graph)
    return dumps(packed_func(graph), places_of([*base.anchors, *new_anchors]), base.pickler)


class _Tasks:
    """The versions as they travel."""

    def __init__(
        self, func: Callable[[Any], Any], graph: Any, versions: Iterable[Any], pickler: Any
    ) -> None:
        core = graph._core
        self._anchors = anchors_among(core.names(), pickler)
        self.base = dumps((graph, self._anchors, pickler), (), pickler)
        self.arguments: list[tuple[Callable[[Any], Any] | None, bytes]] = []
        self._new_anchors: list[list[Any] | None] = []
        places = places_of(self._anchors)
        for version in versions:
            difference = delta(core, version._core)
            new = [
                each
                for each in anchors_among(
                    (name for _, name, _ in difference.get("nodes", ())), pickler
                )
                if id(each) not in places
            ]
            anchored = bool(places or new)
            self._new_anchors.append(new if anchored else None)
            self.arguments.append(
                (
                    None if anchored else func,
                    dumps((difference, new, func if anchored else None), places, pickler),
                )
            )

    def result(self, at: int, returned: Any) -> Any:
        new = self._new_anchors[at]
        return returned if new is None else loads(returned, self._anchors, new)


def _base_from(data: bytes) -> _Base:
    with _loading():
        return _Base(*pickle.loads(data))


def _run_from_file(func: Any, path: str, change: bytes, sent: bytes | None) -> Any:
    with _bases_lock:
        if path not in _bases:
            try:
                data = sent or Path(path).read_bytes()
            except OSError:
                raise _BaseMissing from None
            _bases[path] = _base_from(data)
            for old in list(_bases)[:-_KEPT_BASES]:
                del _bases[old]
        base = _bases[path]
    return _run(func, base, change)


def map_versions(
    func: Callable[[G], T],
    base: G,
    versions: Iterable[G | Patch],
    executor: Any,
    *,
    progress: bool = False,
) -> list[T]:
    """List `func(version)` for each version, in order, computed on an executor's workers.

    `executor` is a `concurrent.futures` executor or a `dask.distributed.Client`. The base goes to
    each worker once. A version, which may also be given as a `Patch` of the base, travels as its
    changes and arrives with its ids and order, but without layers. `progress` shows a bar, and
    needs the extra `tqdm`. The first error of `func` is raised here, and cancels the rest. O(n + m)
    for each worker, and O(changes) for each version.
    """
    bare = base._of(core_of(base))
    bar = require("tqdm.auto", "tqdm").tqdm if progress else None
    given = list(versions)
    for version in given:
        if not isinstance(version, Patch):
            bare._peer(version, "make versions of")

    graphs = [
        each.apply(bare) if isinstance(each, Patch) else each.without_layers() for each in given
    ]
    results: Iterable[T]
    with ExitStack() as stack:

        def submitted(*args: Any, **options: Any) -> Any:
            future = executor.submit(*args, **options)
            stack.callback(future.cancel)
            return future

        if isinstance(executor, ThreadPoolExecutor):
            results = _each_whole(func, graphs, submitted)
        elif isinstance(executor, Executor):
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "base")
            results = _in_processes(func, bare, graphs, path, submitted)
        elif hasattr(executor, "scatter"):
            tasks = _Tasks(func, bare, graphs, require("cloudpickle", "dask").Pickler)
            # Scattered data dies with its workers. A task's result is made again.
            remote = submitted(_base_from, tasks.base, pure=False)
            futures = [
                submitted(_run, own, remote, change, pure=False) for own, change in tasks.arguments
            ]
            results = (tasks.result(at, future.result()) for at, future in enumerate(futures))
        else:
            raise GraphTypeError(f"expected an Executor or a dask Client, not {brief(executor)}")
        return list(stack.enter_context(bar(results, total=len(given))) if bar else results)


def _each_whole(func: Any, graphs: list[Any], submit: Callable[..., Any]) -> Iterator[Any]:
    futures = [submit(func, graph) for graph in graphs]
    return (future.result() for future in futures)


def _in_processes(
    func: Any, base: Any, graphs: list[Any], path: Path, submit: Callable[..., Any]
) -> Iterator[Any]:
    """Send changes where `pickle` can carry them, and otherwise let the executor send graphs."""
    try:
        tasks = _Tasks(func, base, graphs, pickle.Pickler)
    except Exception:  # A label may refuse in any way.
        yield from _each_whole(func, graphs, submit)
        return
    path.write_bytes(tasks.base)
    # An executor has no way to reach each worker, so each reads the base from a file, once.

    def submit_change(at: int, sent: bytes | None = None) -> Any:
        own_func, change = tasks.arguments[at]
        return submit(_run_from_file, own_func, str(path), change, sent)

    futures = list(map(submit_change, range(len(graphs))))
    whole: dict[int, Any] = {}
    for at, future in enumerate(futures):
        for sent in None, tasks.base:  # Ask again, and send the base only if it is still missing.
            if isinstance(future.exception(), _BaseMissing):
                future = submit_change(at, sent)
        if not whole and _was_not_loaded(future):
            # Send at once all that have failed so, or they would run one after another.
            rest = [n for n in range(at + 1, len(graphs)) if _was_not_loaded(futures[n])]
            whole = {n: submit(func, graphs[n]) for n in (at, *rest)}
        if _was_not_loaded(future):
            yield (whole.get(at) or submit(func, graphs[at])).result()
        else:
            yield tasks.result(at, future.result())


def _was_not_loaded(future: Any) -> bool:
    return isinstance(future.exception(), _CannotLoad)
