"""persistgraph with other libraries: networkx, Graphviz, process pools and Dask."""

from persistgraph.interop._networkx import from_networkx, to_networkx
from persistgraph.interop._parallel import map_versions
from persistgraph.interop._pictures import to_svg
from persistgraph.interop._view import as_networkx

__all__ = ["as_networkx", "from_networkx", "map_versions", "to_networkx", "to_svg"]
