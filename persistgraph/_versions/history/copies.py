"""Deep copies and pickles of a history: its plain form, and the layers that go with it."""

from __future__ import annotations

import copy
import pickle
import warnings
from typing import Any

from persistgraph._edits.plain import Plain
from persistgraph._versions.history.plain_form import pack, unpack
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.state import State
from persistgraph.errors import FormatWarning, brief


def deep_copy(original: State, memo: dict[int, Any]) -> State:
    state = unpack(copy.deepcopy(pack(original, _can_pickle), memo))
    versions = state.versions
    for number, old in sorted(original.versions.items()):
        if old.graph.layers:
            record = versions[number]
            parent = None if record.parent is None else versions[record.parent].graph
            if parent is not None and parent.layers == old.graph.layers:
                # Deriving it from the parent lets the layers' states share memory too.
                graph = parent._adopt(record.graph._core)
            else:
                graph = record.graph._with_layers_of(old.graph, memo)
            versions = versions.set(number, record._replace(graph=graph))
    layers = SharedLayers(original.layers.layers) if original.layers else None
    return state._replace(tree=state.tree._replace(versions=versions), layers=layers)


def for_pickle(state: State) -> Plain:
    held = state.layers.layers if state.layers else ()
    layers = []
    for layer in held:
        if _can_pickle(layer):
            layers.append(layer)
        else:
            advice = "call with_layers again on the history that you load"
            warnings.warn(f"the layer {brief(layer)} cannot be pickled: {advice}", FormatWarning, 3)
    return {**pack(state, _can_pickle), "layers": layers}


def from_pickle(plain: Plain) -> State:
    layers = SharedLayers(tuple(plain["layers"])) if plain.get("layers") else None
    return unpack(plain)._replace(layers=layers)


def _can_pickle(value: object) -> bool:
    try:
        pickle.dumps(value)
    except Exception:  # Its class is the user's, and may refuse in any way.
        return False
    return True
