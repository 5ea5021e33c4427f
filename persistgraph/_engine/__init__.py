"""The storage of one version of a graph. Other packages use `engine` and `interface` alone."""

from persistgraph._engine import portable
from persistgraph._engine.interface import Engine

engine: Engine = portable
