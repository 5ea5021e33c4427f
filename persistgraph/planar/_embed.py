"""Finds rotations for a graph: from a drawing, or through the `planarity` package."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

from persistgraph._edits import transform
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._graphs.base_graph import BaseGraph, core_of
from persistgraph._graphs.values import Remap, remap_of
from persistgraph._rotations.euler import embedding_fault
from persistgraph._rotations.rotations import Rotations
from persistgraph._utilities.extras import require
from persistgraph._values.kinds import PLANAR
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphValueError, NotPlanarError, brief

Rings = list[list[int]]


class _Test:
    """Runs Boyer and Myrvold's test on the simple graph under ours."""

    def __init__(self, core: Core) -> None:
        planarity = require("planarity", "planarity")
        place = {id(name): at for at, name in enumerate(core.names())}
        self.records = list(core.edges())
        self.halves: list[dict[int, list[int]]] = [{} for _ in place]  # By node and neighbour.
        self.graph = graph = planarity.Graph()
        graph.gp_EnsureVertexCapacity(max(1, len(place)))
        graph.gp_EnsureEdgeCapacity(max(1, len(self.records)))
        self.first = first = graph.gp_LowerBoundVertices()
        for at, record in enumerate(self.records):
            u, v = place[id(record.source)], place[id(record.target)]
            if u != v and v not in self.halves[u]:
                graph.gp_AddEdge(u + first, 0, v + first, 0)
            self.halves[u].setdefault(v, []).append(2 * at)
            self.halves[v].setdefault(u, []).append(2 * at + 1)
        self.planar = graph.gp_Embed(planarity.EMBEDFLAGS_PLANAR) == planarity.OK
        graph.gp_SortVertices()

    def _neighbors(self, node: int) -> list[int]:
        graph, found = self.graph, []
        edge = graph.gp_GetFirstEdge(node + self.first)
        while graph.gp_IsEdge(edge):
            found.append(graph.gp_GetNeighbor(edge) - self.first)
            edge = graph.gp_GetNextEdge(edge)
        return found

    def rings(self) -> Rings:
        """Parallels go side by side, in opposite orders at their two ends. Loops go last."""
        return [
            [half for v in self._neighbors(u) for half in bundles[v][:: 1 if u < v else -1]]
            + bundles.get(u, [])
            for u, bundles in enumerate(self.halves)
        ]

    def obstruction(self) -> list[EdgeRecord]:
        """After a failure, the package's graph is a subdivision of K5 or K3,3."""
        pairs = [(u, v) for u in range(len(self.halves)) for v in self._neighbors(u) if u < v]
        return [self.records[self.halves[u][v][0] >> 1] for u, v in pairs]


def is_planar(graph: BaseGraph[Any, Any, Any]) -> bool:
    """Tell whether a graph of any class can be drawn without crossings.

    Needs the extra `planarity`. O(n + m log m).
    """
    core = core_of(graph)
    return core.kind.planar or bool(_Test(core).planar)


def embedded(graph: BaseGraph[Any, Any, Any]) -> tuple[Core, Remap]:
    core = core_of(graph)
    if core.kind.planar:
        place = {record.number: at for at, record in enumerate(core.edges())}
        rings = [
            [2 * place[h >> 1] + (h & 1) for h in Rotations.of(core).around(name)]
            for name in core.names()
        ]
        return _with_rings(core, rings)
    test = _Test(core)
    if test.planar:
        return _with_rings(core, test.rings())
    needed = {record.number: record for record in test.obstruction()}
    part = transform.induced(core, {end for record in needed.values() for end in record.ends})
    part = transform.without_edges(part, [e for e in part.edges() if e.number not in needed])
    raise NotPlanarError(
        f"the graph is not planar: see this error's witness, a subgraph of {len(needed)} edges",
        graph._of(part),
    )


def _with_rings(core: Core, rings: Rings) -> tuple[Core, Remap]:
    """`rings` numbers the edges from 0, in their order."""
    result, names, numbers = transform.mint(core, PLANAR, rings)
    return result, remap_of(core.kind, names, numbers)


def drawn(core: Core, positions: Mapping[Any, Sequence[float]]) -> tuple[Core, Remap]:
    points = {name: _point(positions, name) for name in core.names()}
    exact = not all(_floats_will_do(part) for point in points.values() for part in point)
    if exact:
        points = {name: (Fraction(x), Fraction(y)) for name, (x, y) in points.items()}
    bearings: dict[Any, dict[Any, int]] = {name: {} for name in points}
    for at, (_, u, v, _, _) in enumerate(core.edges()):
        east, north = (far - near for near, far in zip(points[u], points[v], strict=True))
        for half, near, sign in (2 * at, u, 1), (2 * at + 1, v, -1):
            bearing = _bearing(sign * east, sign * north) if east or north else None
            if bearing is None or bearings[near].setdefault(bearing, half) != half:
                raise GraphValueError(f"the edge {brief((u, v))} has no length, or lies on another")
    result, remap = _with_rings(
        core, [[ring[b] for b in sorted(ring)] for ring in bearings.values()]
    )
    if embedding_fault(result):
        raise NotPlanarError("edges cross in the drawing")
    return result, remap


def _floats_will_do(coordinate: Any) -> bool:
    """Between small integers, two directions differ by far more than a float's rounding."""
    return type(coordinate) is float or (type(coordinate) is int and abs(coordinate) < 1 << 20)


def _bearing(east: Any, north: Any) -> Any:
    """Return a number from 0 to 4 that rises clockwise from north. Fractions give it exactly."""
    share = east / (abs(east) + abs(north))
    return 2 - share if north < 0 else share if east >= 0 else 4 + share


def _point(positions: Mapping[Any, Sequence[float]], name: Any) -> tuple[Any, Any]:
    try:
        x, y = (
            part if isinstance(part, Rational | Decimal) else float(part)
            for part in map(python_number, positions[name])
        )
        if all(isinstance(part, Rational) or math.isfinite(part) for part in (x, y)):
            return x, y
    except (LookupError, TypeError, ValueError):
        pass
    raise GraphValueError(f"the positions have no (x, y) for the node {brief(name)}")
