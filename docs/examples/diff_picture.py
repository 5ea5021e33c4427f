"""Prints the README's picture: python docs/examples/diff_picture.py > docs/diff.svg"""

import persistgraph as pg
from persistgraph.interop import to_svg

old = pg.DiGraph(
    [("depot", "north", {"km": 4}), ("depot", "south", {"km": 6}), ("north", "port", {"km": 5})]
).add_edge("south", "port", {"km": 2})
new = (
    old.remove_node("south")
    .add_edges([("depot", "bridge", {"km": 3}), ("bridge", "port", {"km": 3})])
    .update_edge("north", "port", {"km": 8})
)

if __name__ == "__main__":
    print(to_svg(new, since=old), end="")
