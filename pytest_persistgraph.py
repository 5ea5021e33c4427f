"""A pytest plugin: when `assert a == b` fails for two graphs, it shows their diff.

pytest loads it in every project, so it stands outside the package and imports nothing of it.
"""

import sys


def pytest_addoption() -> None:
    """Keep pytest from rewriting the package's source, which would add seconds to importing it.

    It does that to every package that ships with a plugin, and has no public way to decline.
    """
    for finder in sys.meta_path:
        getattr(finder, "_must_rewrite", set()).discard("persistgraph")


def pytest_assertrepr_compare(op: str, left: object, right: object) -> list[str] | None:
    graphs = sys.modules.get("persistgraph._graphs.base_graph")
    if op != "==" or graphs is None:
        return None
    if not (isinstance(left, graphs.BaseGraph) and isinstance(right, graphs.BaseGraph)):
        return None
    summary = f"{left!r} == {right!r}"
    try:
        patch = sys.modules["persistgraph"].diff(left, right)
    except TypeError as error:  # The two are of different classes.
        return [summary, str(error)]
    return [summary, "From left to right:", *str(patch).splitlines()]
