"""Protocols from which a type checker reads a graph's class and the types of its keys."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar, overload

from persistgraph._values.ids import EdgeId

N = TypeVar("N", bound=Hashable)
K = TypeVar("K")
V = TypeVar("V")
G_co = TypeVar("G_co", covariant=True)
N_co = TypeVar("N_co", bound=Hashable, covariant=True)
NL_co = TypeVar("NL_co", covariant=True)
EL_co = TypeVar("EL_co", covariant=True)


class GraphOf(Protocol[G_co, N_co]):
    """A graph of the class `G_co`, with nodes of the type `N_co`."""

    def without_layers(self) -> G_co: ...
    def __iter__(self) -> Iterator[N_co]: ...


class Labelled(Protocol[N, NL_co, EL_co, K]):
    """A graph whose `edges` has keys of the type `K`."""

    @property
    def nodes(self) -> Mapping[N, NL_co]: ...
    @property
    def edges(self) -> Mapping[K, EL_co]: ...


class IndexOfNodes(Protocol):
    """A layer whose state maps values to sets of its graph's nodes."""

    _indexes_nodes: ClassVar[None]


class IndexOfEdges(Protocol):
    """A layer whose state maps values to sets of the keys of its graph's edges."""

    _indexes_edges: ClassVar[None]


if TYPE_CHECKING:

    class ParallelEdges(Mapping[tuple[N, N, EdgeId], V]):
        """A multigraph's `edges`, in which two ends are enough for an edge without parallels."""

        def __getitem__(self, key: tuple[N, N] | tuple[N, N, EdgeId]) -> V: ...
        @overload
        def get(self, key: tuple[N, N] | tuple[N, N, EdgeId], /) -> V | None: ...
        @overload
        def get(self, key: tuple[N, N] | tuple[N, N, EdgeId], /, default: K) -> V | K: ...
        def get(self, key: Any, /, default: Any = None) -> Any: ...
