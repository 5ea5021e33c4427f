"""The only module that names the HAMT library, so that it can be replaced in one place.

A `Map` iterates in hash order and its own hash confuses keys with values: rely on neither.
A `Mutation` cannot be iterated.
"""

from immutables import Map
from immutables import MapMutation as Mutation

__all__ = ["Map", "Mutation"]
