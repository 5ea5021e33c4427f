"""A graph's labels as a sparse matrix over a semiring, for the labelled closures to work in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Generic, TypeAlias, TypeVar

from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._graphs.keyed import DiGraph
from persistgraph._graphs.values import N
from persistgraph._values.numbers import python_number
from persistgraph._values.records import record_class_of
from persistgraph.algebra._expr import Expr
from persistgraph.algebra._semirings import BOOLEAN, CAPACITY, COUNT, DISTANCE, Semiring
from persistgraph.errors import GraphTypeError, brief

T = TypeVar("T")

Labelled: TypeAlias = BaseGraph[N, Any, Any] | Expr[N]


def _is_misfit(label: object, semiring: Semiring[Any]) -> bool:
    """Tell attributes from a label that the semiring can work with."""
    if isinstance(label, Mapping):
        return not isinstance(semiring.one, Mapping)
    numeric = semiring in (BOOLEAN, CAPACITY, COUNT, DISTANCE)
    return numeric and record_class_of(label) is not None and not hasattr(label, "__radd__")


class LabelMatrix(Generic[T, N]):
    def __init__(self, graph: Labelled[N], semiring: Semiring[T]) -> None:
        self._semiring, self._zero = semiring, semiring.zero
        self._source: BaseGraph[N, Any, Any] = (
            graph._as_labelled(semiring) if isinstance(graph, Expr) else graph
        )
        self.rows: dict[N, dict[N, T]] = {node: {} for node in core_of(self._source).names()}
        self.sources: dict[N, dict[N, None]] = {node: {} for node in self.rows}
        for node in self.rows:
            for u, v, label, _ in self._source.out_edges(node):
                if _is_misfit(label, semiring):
                    raise GraphTypeError(
                        f"{brief(label)} is no label of {semiring}: use map_edges first"
                    )
                self.add(u, v, semiring.one if label is None else python_number(label))

    def add(self, u: N, v: N, label: T) -> None:
        if label != self._zero:
            row = self.rows[u]
            row[v] = self._semiring.plus(row[v], label) if v in row else label
            self.sources[v][u] = None

    def add_loops(self) -> None:
        for node in self.rows:
            self.add(node, node, self._semiring.one)

    def edges(self) -> list[tuple[N, N, T]]:
        return [(u, v, label) for u, row in self.rows.items() for v, label in row.items()]

    def graph(self) -> DiGraph[N, Any, T]:
        return DiGraph(self.edges(), nodes=self._source.nodes, label=self._source.label)
