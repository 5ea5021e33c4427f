"""Runs a function on many versions of one graph, in other processes or on other machines."""

from __future__ import annotations

import pickle
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from persistgraph._changes.patch import Patch
from persistgraph._changes.stored_steps import advance, delta
from persistgraph._graphs.version import G, core_of
from persistgraph._utilities.extras import require
from persistgraph.errors import GraphTypeError, brief

T = TypeVar("T")

_KEPT_BASES = 2
_bases: dict[str, Any] = {}  # In a worker: the latest bases, by the path that they came through.
_bases_lock = threading.Lock()


class _BaseMissing(Exception):
    """The worker cannot see our files, so it must be sent the base."""


def _run(func: Callable[[Any], T], base: Any, change: bytes) -> T:
    step = pickle.loads(change)
    return func(
        step.apply(base) if isinstance(step, Patch) else base._adopt(advance(base._core, step))
    )


def _run_from_file(func: Callable[[Any], T], path: str, change: bytes, sent: bytes | None) -> T:
    with _bases_lock:
        if path not in _bases:
            try:
                data = sent or Path(path).read_bytes()
            except OSError:
                raise _BaseMissing from None
            _bases[path] = pickle.loads(data)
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

    def changes(dumps: Callable[[Any], bytes] = pickle.dumps) -> Iterator[bytes]:
        for each in given:
            yield dumps(each if isinstance(each, Patch) else delta(bare._core, each._core))

    with ExitStack() as stack:

        def submitted(*args: Any, **options: Any) -> Any:
            future = executor.submit(*args, **options)
            stack.callback(future.cancel)
            return future

        if isinstance(executor, ThreadPoolExecutor):
            graphs = (v.apply(bare) if isinstance(v, Patch) else v.without_layers() for v in given)
            results = (future.result() for future in [submitted(func, graph) for graph in graphs])
        elif isinstance(executor, Executor):
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "base")
            path.write_bytes(pickle.dumps(bare))
            results = _through_a_file(func, path, list(changes()), submitted)
        elif hasattr(executor, "scatter"):
            (remote,) = executor.scatter([bare], broadcast=True, hash=False)
            steps = changes(require("cloudpickle", "dask").dumps)  # As Dask sends classes.
            futures = [submitted(_run, func, remote, step, pure=False) for step in steps]
            results = (future.result() for future in futures)
        else:
            raise GraphTypeError(f"expected an Executor or a dask Client, not {brief(executor)}")
        return list(stack.enter_context(bar(results, total=len(given))) if bar else results)


def _through_a_file(
    func: Callable[[Any], T], path: Path, changes: list[bytes], submit: Callable[..., Any]
) -> Generator[T, None, None]:
    """An executor has no way to reach each worker, so each reads the base from a file, once."""
    futures = [submit(_run_from_file, func, str(path), change, None) for change in changes]
    for future, change in zip(futures, changes, strict=True):
        for send in False, True:
            try:
                yield future.result()
                break
            except _BaseMissing:  # Ask again, and send the base only if it is still missing.
                data = path.read_bytes() if send else None
                future = submit(_run_from_file, func, str(path), change, data)
        else:
            yield future.result()
