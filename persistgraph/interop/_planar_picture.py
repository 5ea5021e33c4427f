"""Draws a planar graph in its own embedding."""

from __future__ import annotations

from itertools import pairwise

from persistgraph._utilities.extras import require
from persistgraph._values.ids import EdgeId, NodeId
from persistgraph.interop._networkx import to_networkx
from persistgraph.interop._sketch import Sketch, caption
from persistgraph.planar import PlanarGraph

_RADIUS = 10  # Of a node, in points.
_MEASURED = 200  # Up to so many nodes, the picture is scaled so that no edge touches a node.


def layout(graph: PlanarGraph) -> tuple[dict[NodeId, complex], dict[EdgeId, list[complex]]]:
    """Place the nodes, with y upwards, and give each edge as a line through points.

    networkx draws simple graphs only, so a parallel edge gets a bend, and a loop two.
    """
    builder = graph.map_edges(lambda _: None).builder()
    routes, joined = {}, set()
    for u, v, _, edge in graph.all_edges():
        bends = 2 if u == v else frozenset((u, v)) in joined
        joined.add(frozenset((u, v)))
        routes[edge] = [u, *reversed([builder.split_edge(edge) for _ in range(bends)]), v]
    networkx = require("networkx", "graphviz")
    found = networkx.combinatorial_embedding_to_pos(to_networkx(builder.build()))
    points = {node: complex(x, y) for node, (x, y) in found.items()}
    lines = {edge: [points[node] for node in route] for edge, route in routes.items()}
    return {node: points[node] for node in graph}, lines


def _distance(point: complex, a: complex, b: complex) -> float:
    along = min(1, max(0, ((point - a) / (b - a)).real))
    return abs(a + along * (b - a) - point)


def _inside(corners: list[complex], margin: float) -> complex:
    """Find a point to the right of a closed line: halfway across from its longest stretch."""
    stretches = list(pairwise(corners))
    start, end = max(stretches, key=lambda pair: abs(pair[1] - pair[0]))
    middle, rightwards = (start + end) / 2, (end - start) / abs(end - start) * -1j
    crossings = []
    for stretch in stretches:
        a, b = ((point - middle) / rightwards for point in stretch)
        if a.imag != b.imag and a.imag * b.imag <= 0:
            crossings.append(a.real + (b.real - a.real) * a.imag / (a.imag - b.imag))
    return middle + rightwards * min((x / 2 for x in crossings if x > 1e-9), default=margin)


def planar_svg(graph: PlanarGraph) -> str:
    points, lines = layout(graph)
    segments = [pair for line in lines.values() for pair in pairwise(line)]
    measured = points.values() if len(points) <= _MEASURED else ()
    gaps = (
        _distance(point, *segment)
        for point in measured
        for segment in segments
        if point not in segment
    )
    scale = max(45, 1.3 * _RADIUS / min(gaps, default=1))

    def place(point: complex) -> str:
        return f"{scale * point.real:.1f},{scale * point.imag:.1f}"

    sketch = Sketch(False, outputorder="edgesfirst", label=caption(graph.label) or None)
    disc = {"shape": "circle", "fixedsize": "true", "width": _RADIUS / 36, "height": _RADIUS / 36}
    for node, point in points.items():
        style = {"style": "filled", "fillcolor": "white", "fontsize": 10, "pos": place(point)}
        sketch.node(
            node, str(node._number), xlabel=caption(graph.nodes[node]) or None, **disc, **style
        )
    for edge, line in lines.items():
        spline = [line[0], *(each for a, b in pairwise(line) for each in (a, b, b))]
        middle = (line[len(line) // 2] + line[(len(line) - 1) // 2]) / 2
        labels = caption(graph.edges[edge], graph.half_edges[graph.twin(edge)])
        text = caption(graph.edges[edge]) if labels == caption(*[graph.edges[edge]] * 2) else labels
        ends = graph.source(edge), graph.target(edge)
        sketch.edge(*ends, text, pos=" ".join(map(place, spline)), lp=place(middle + 7j / scale))
    for face in graph.faces():
        if face.label is not None:
            sides = [lines[e] if e in lines else lines[graph.twin(e)][::-1] for e in face.edges]
            corners = [sides[0][0], *(point for side in sides for point in side[1:])]
            style = {"shape": "plain", "fontcolor": "#0550ae", "fontsize": 11}
            sketch.node(face, caption(face.label), pos=place(_inside(corners, 25 / scale)), **style)
    return sketch.svg("nop2")
