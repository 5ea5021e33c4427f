"""How layers ride along with a graph. The layers themselves are in `persistgraph.layers`."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any, NoReturn, Protocol, TypeVar, cast, runtime_checkable

from persistgraph._changes.make_patch import exact
from persistgraph._changes.patch import Patch
from persistgraph._changes.patch_data import PatchData
from persistgraph._engine.interface import Core
from persistgraph._utilities.public import public
from persistgraph.errors import GraphKeyError, GraphTypeError, brief

S = TypeVar("S")


@public("persistgraph.layers")
@runtime_checkable
class Layer(Protocol[S]):
    """State that is computed once for a graph, and then kept up from each edit's patch.

    Both methods get a graph without layers, and may raise to refuse it. A state is shared between
    versions, so never change one: return another.
    """

    def start(self, graph: Any, /) -> S:
        """Return the state for a whole graph."""
        ...

    def update(self, state: S, patch: Patch, graph: Any, /) -> S:
        """Return the state after an edit, given the one before, the patch and the new graph.

        The patch is stricter than `diff`'s: it also shows a label that went from 1 to True, and an
        edge or node that was removed and added again.
        """
        ...


class Private:
    """A base for the state of a layer that has nothing to show: `graph.layer` gives `None`."""

    __slots__ = ()

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("this state cannot be pickled or copied: call the layer's start")


Stack = tuple[tuple[Layer[Any], Any], ...]


def extended(stack: Stack, layers: Iterable[Layer[Any]], bare: object) -> Stack:
    for layer in layers:
        if isinstance(layer, type) or not isinstance(layer, Layer):
            raise GraphTypeError(f"a layer is an object with start and update, not {brief(layer)}")
        if all(layer != held for held, _ in stack):
            stack = (*stack, (layer, layer.start(bare)))
    return stack


def follow(stack: Stack, old: Core, bare: Any) -> Stack:
    """Bring the layers from the version `old` to the graph `bare`."""
    change = exact(old, bare._core)
    is_empty = change.old.is_empty() and change.new.is_empty()
    return stack if is_empty else updated(stack, change, bare)


def updated(stack: Stack, change: PatchData, bare: Any) -> Stack:
    patch = Patch._of(change)
    result: Stack = ()
    for layer, state in stack:
        result += ((layer, layer.update(state, patch, bare)),)
    return result


def copied(stack: Stack, bare: object, memo: dict[int, Any]) -> Stack:
    """Return the layers for `bare`, a deep copy of a graph. They stay the same objects."""
    layers = []
    for layer, state in stack:
        try:
            layers.append((layer, copy.deepcopy(state, memo)))
        except (TypeError, copy.Error):  # The state holds a lock, say.
            layers.append((layer, layer.start(bare)))
    return tuple(layers)


def state_of(stack: Stack, layer: Layer[S]) -> S:
    for held, state in stack:
        if held is layer or held == layer:
            return cast(S, None if isinstance(state, Private) else state)
    raise GraphKeyError(f"the graph has no layer {brief(layer)}: add it with with_layers")
