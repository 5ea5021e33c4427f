"""persistgraph with other libraries: networkx, data frames, scipy, Graphviz, pools and Dask."""

from persistgraph.interop._frame_input import from_frames
from persistgraph.interop._frame_output import to_frames
from persistgraph.interop._networkx import from_networkx, to_networkx
from persistgraph.interop._parallel import map_versions
from persistgraph.interop._pictures import to_svg
from persistgraph.interop._scipy import from_scipy, to_scipy
from persistgraph.interop._view import as_networkx

__all__ = [
    "as_networkx",
    "from_frames",
    "from_networkx",
    "from_scipy",
    "map_versions",
    "to_frames",
    "to_networkx",
    "to_scipy",
    "to_svg",
]
