"""Persistent graphs: every edit returns a new graph that shares its memory with the old one."""

from persistgraph._changes.patch import Change, Patch
from persistgraph._engine import ENGINE
from persistgraph._graphs.diff import diff
from persistgraph._graphs.half_edge import HalfEdgeBuilder, HalfEdgeGraph
from persistgraph._graphs.keyed import Builder, DiGraph, Graph, MultiDiGraph, MultiGraph
from persistgraph._graphs.values import Context, Edge, Remap
from persistgraph._utilities import notebook as _notebook
from persistgraph._values.freezing import Attrs, thaw
from persistgraph._values.ids import EdgeId, NodeId
from persistgraph._values.key_names import _KeyName as _KeyName
from persistgraph._values.vector import _load_vector as _load_vector
from persistgraph._versions.history.history import History
from persistgraph._versions.history.log import LogEntry
from persistgraph._versions.merge.conflicts import ABSENT, Conflict
from persistgraph._versions.merge.graphs import merge3
from persistgraph._versions.merge.labels import by_field
from persistgraph._versions.ref import Ref
from persistgraph.errors import (
    AmbiguousEdgeError,
    CycleError,
    DivergedError,
    EdgeNotFoundError,
    FormatError,
    FormatWarning,
    GraphError,
    HistoryError,
    MergeConflictError,
    NodeNotFoundError,
    NoPathError,
    NotPlanarError,
    OddCycleError,
    PatchError,
    StoreError,
    TooLargeError,
)
from persistgraph.io import read, write

__version__ = "0.3.0"


def _paint(subject: object) -> str | None:
    from persistgraph.interop._pictures import for_notebook  # Only a notebook pays for this.

    return for_notebook(subject)


_notebook.Pictured._painter = _paint

__all__ = [
    "ABSENT",
    "ENGINE",
    "AmbiguousEdgeError",
    "Attrs",
    "Builder",
    "Change",
    "Conflict",
    "Context",
    "CycleError",
    "DiGraph",
    "DivergedError",
    "Edge",
    "EdgeId",
    "EdgeNotFoundError",
    "FormatError",
    "FormatWarning",
    "Graph",
    "GraphError",
    "HalfEdgeBuilder",
    "HalfEdgeGraph",
    "History",
    "HistoryError",
    "LogEntry",
    "MergeConflictError",
    "MultiDiGraph",
    "MultiGraph",
    "NoPathError",
    "NodeId",
    "NodeNotFoundError",
    "NotPlanarError",
    "OddCycleError",
    "Patch",
    "PatchError",
    "Ref",
    "Remap",
    "StoreError",
    "TooLargeError",
    "by_field",
    "diff",
    "merge3",
    "read",
    "thaw",
    "write",
]
