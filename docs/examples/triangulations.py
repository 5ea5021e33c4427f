"""Counts the triangulations of the sphere. Flips lead from any one to all others of its size."""

from persistgraph.planar import PlanarGraph, after


def with_a_node_in_a_face(graph: PlanarGraph) -> PlanarGraph:
    face = graph.faces()[0]
    graph, centre = graph.new_node()
    for edge, corner in zip(face.edges, face.nodes, strict=True):
        graph = graph.add_edge(corner, centre, at_source=after(edge))
    return graph


def count(start: PlanarGraph, mirror: bool) -> int:
    queue, seen = [start], {start.canonical_form(mirror=mirror)}
    for graph in queue:
        for edge in graph.edges:
            flipped = graph.flip_edge(edge)
            is_simple = len(flipped.edges_between(flipped.source(edge), flipped.target(edge))) == 1
            if is_simple and (form := flipped.canonical_form(mirror=mirror)) not in seen:
                seen.add(form)
                queue.append(flipped)
    return len(seen)


if __name__ == "__main__":
    graph, _ = PlanarGraph.from_rotations({"a": "bc", "b": "ca", "c": "ab"})
    print("nodes, triangulations, and with mirror images apart")
    while len(graph) < 9:
        graph = with_a_node_in_a_face(graph)
        print(len(graph), count(graph, mirror=True), count(graph, mirror=False))
