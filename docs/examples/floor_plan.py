"""A floor plan whose rooms have names: split one, knock two together, and undo that."""

import persistgraph as pg
from persistgraph.planar import PlanarGraph, after

# 1---2---3
# |   |   |
# 4---5---6    Each room is the ring of its corners, clockwise.
# |       |
# 7-------8
ROOMS = {"hall": [1, 2, 5, 4], "kitchen": [2, 3, 6, 5], "lounge": [4, 5, 6, 8, 7]}


def walls_between(plan: PlanarGraph, room: str, other: str) -> list[pg.EdgeId]:
    """List the half-edges that have one room on their right, and the other on their left."""
    (face,) = (face for face in plan.faces() if face.label == room)
    beyond = plan.adjacent_faces(face)
    return [wall for wall, far in zip(face.edges, beyond, strict=True) if far.label == other]


def show(title: str, plan: PlanarGraph) -> None:
    rooms, _ = plan.dual()
    print(title)
    for room, name in rooms.nodes.items():
        if name is not None:
            neighbours = sorted(rooms.nodes[each] or "outside" for each in rooms.neighbors(room))
            print(f"  {name}: {', '.join(neighbours)}")


def main() -> None:
    plan, corners = PlanarGraph.from_faces(ROOMS)
    history = pg.History(plan)

    # A new wall runs from corner 5 to the middle of the lounge's south wall.
    (south,) = plan.edges_between(corners.node(8), corners.node(7))
    (north,) = plan.edges_between(corners.node(5), corners.node(6))
    plan, middle = history.current.split_edge(south.id)
    plan, wall = plan.new_edge(north.source, middle, at_source=after(north.id))
    history = history.commit(plan.set_face(wall, "study"), "split the lounge")
    show("With a study:", history.current)

    (wall,) = walls_between(history.current, "kitchen", "lounge")
    history = history.commit(history.current.remove_edge(wall), "knock through")
    show("With a large kitchen:", history.current)

    show("After an undo:", history.undo().current)


if __name__ == "__main__":
    main()
