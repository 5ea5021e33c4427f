"""The rotation system of a planar graph, and what keeps it planar."""
