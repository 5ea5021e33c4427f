import os
import subprocess
import sys

PROGRAM = """
import io, pickle, warnings
import persistgraph as pg
from persistgraph.io._registry import FORMATS

warnings.simplefilter("ignore")
nodes = [kind(n) for n in range(40) for kind in (lambda n: f"s{n}", int, lambda n: (n, "t"))]
g = pg.MultiGraph((nodes[0], node, {"tags": {"x", "y", "z"}}) for node in nodes)
g = g.remove_node(4).add_edge("late", nodes[0]).subgraph(nodes[::2] + ["late"])
g = pickle.loads(pickle.dumps(g))
print(list(g), list(g.edges), list(g.neighbors(nodes[0])))
for graph in g, g.rename_nodes(str):
    for format in (each for each in FORMATS if each.write):
        out = io.BytesIO()
        try:
            pg.write(graph, out, format=format.name)
        except pg.FormatError as error:
            print(error)
        print(out.getvalue())
"""


def test_order_and_bytes_do_not_depend_on_the_hash_seed():
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", PROGRAM], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(outputs) == 1
    assert b"['s0', (0, 't'), 1," in outputs.pop()
