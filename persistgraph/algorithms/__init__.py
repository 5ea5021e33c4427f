"""Algorithms that take any graph class, never recurse, and return evidence."""

from persistgraph.algorithms._bipartite import (
    maximum_bipartite_matching,
    maximum_independent_set,
    minimum_vertex_cover,
    two_coloring,
)
from persistgraph.algorithms._components import (
    articulation_points,
    bridges,
    condensation,
    connected_components,
    shrink,
    strongly_connected_components,
)
from persistgraph.algorithms._orders import (
    find_cycle,
    is_acyclic,
    topological_sort,
    transitive_reduction,
)
from persistgraph.algorithms._paths import Path, distances, has_path, shortest_path
from persistgraph.algorithms._traversal import (
    bfs,
    bfs_forest,
    bfs_levels,
    dfs,
    dfs_forest,
    reachable,
)

__all__ = [
    "Path",
    "articulation_points",
    "bfs",
    "bfs_forest",
    "bfs_levels",
    "bridges",
    "condensation",
    "connected_components",
    "dfs",
    "dfs_forest",
    "distances",
    "find_cycle",
    "has_path",
    "is_acyclic",
    "maximum_bipartite_matching",
    "maximum_independent_set",
    "minimum_vertex_cover",
    "reachable",
    "shortest_path",
    "shrink",
    "strongly_connected_components",
    "topological_sort",
    "transitive_reduction",
    "two_coloring",
]
