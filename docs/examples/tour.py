"""A tour of persistgraph: python docs/examples/tour.py [FILE]

With no file, it takes the import graph of this Python's standard library.
"""

import argparse
import random
import re
import sys
import sysconfig
import time
import tracemalloc
from pathlib import Path
from typing import Any

import persistgraph as pg

VERSIONS = 10_000
IMPORT = re.compile(r"^\s*(?:from ([\w.]+) import\b|import ([\w.]+(?:, *[\w.]+)*))", re.MULTILINE)


def import_graph() -> pg.DiGraph[str]:
    """Link each module of the standard library to the modules that it imports."""
    root = Path(sysconfig.get_path("stdlib"))
    builder: pg.Builder[str] = pg.DiGraph().builder()
    for top in sorted(sys.stdlib_module_names):
        for path in [*root.glob(f"{top}.py"), *sorted(root.glob(f"{top}/**/*.py"))]:
            parts = path.relative_to(root).with_suffix("").parts
            module = ".".join(parts).removesuffix(".__init__")
            builder.add_node(module)
            for origin, names in IMPORT.findall(path.read_text("utf-8", "replace")):
                for name in [origin] if origin else names.replace(" ", "").split(","):
                    relative = name.lstrip(".")
                    package = parts[: len(relative) - len(name)] if relative != name else ()
                    target = ".".join(filter(None, [*package, relative]))
                    if target.partition(".")[0] in sys.stdlib_module_names:
                        builder.add_edge(module, target)
    return builder.build()


def make_versions(graph: Any) -> list[Any]:
    """Make each version by one edit of the one before, and keep them all."""
    rng = random.Random(0)
    nodes = list(graph)
    versions = [graph]
    for step in range(VERSIONS):
        u, v = rng.choice(nodes), rng.choice(nodes)
        if step % 4 == 3:
            graph = graph.set_node(u, {"seen": step})
        elif graph.has_edge(u, v):
            graph = graph.remove_edges(graph.edges_between(u, v)[:1])
        else:
            graph = graph.add_edge(u, v)
        versions.append(graph)
    return versions


def show_versions(graph: Any) -> None:
    before = list(graph.nodes.items()), graph.all_edges()
    start = time.perf_counter()
    versions = make_versions(graph)
    seconds = time.perf_counter() - start
    print(f"Made {len(versions) - 1:,} versions by single edits, and kept them all.")
    print(f"The last: {versions[-1]}")

    first = versions[0]
    first.validate()
    intact = (list(first.nodes.items()), first.all_edges()) == before
    print(f"The first is {'intact' if intact else 'DAMAGED'}: {first}")

    del versions
    tracemalloc.start()  # It slows Python down, so memory has a run of its own.
    versions = make_versions(graph)
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(f"Time per version:   {seconds / VERSIONS * 1e6:.1f} microseconds")
    print(f"Memory per version: {size / (len(versions) - 1) / 1000:.1f} KB")


def show_history(graph: Any) -> None:
    node = next(iter(graph))
    history = pg.History(graph)
    history = history.commit(history.current.set_node(node, {"colour": "red"}), "paint it")
    history = history.tag("painted").undo()
    print(f"\nPainted {node!r}, then undid that. Equal to the start: {history.current == graph}")

    history = history.commit(history.current.add_edge(node, "a new node"), "link it")
    print("Linked it to a new node, which starts a branch. From the painted branch to this one:")
    print(pg.diff(history["painted"], history.current))

    history = history.merge("painted")
    print("\nMerged the branches. From the start to the merge:")
    print(pg.diff(graph, history.current))
    print()
    for entry in history.log()[1:]:
        print(f"Version {entry.version}, from {entry.parent}: {entry.message}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="a graph file, such as an edge list")
    file = parser.parse_args().file
    try:
        graph = pg.read(file) if file else import_graph()
    except (OSError, pg.GraphError) as error:
        sys.exit(f"Cannot read the graph: {error}")
    name = file or "The standard library's imports"
    print(f"{name}: {len(graph)} nodes, {len(graph.edges)} edges")
    if not graph:
        sys.exit("The graph has no nodes to edit.")
    print(f"This runs on the {pg.ENGINE} engine.")
    show_versions(graph)
    show_history(graph)


if __name__ == "__main__":
    main()
