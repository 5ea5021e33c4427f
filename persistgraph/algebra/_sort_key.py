"""The last part of an expression's sort key: its edges, and then their labels."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from functools import total_ordering
from numbers import Real
from typing import Any, NoReturn

from persistgraph._values.numbers import is_missing, python_number
from persistgraph._values.records import record_class_of
from persistgraph._values.shapes import Shape, shape_of
from persistgraph._values.tables import table_contents
from persistgraph.errors import GraphTypeError


def _label_key(label: Any) -> tuple[Any, ...]:
    """Order labels of any types: first by their sort, and within one by value or by `repr`."""
    label, shape = python_number(label), shape_of(type(label))
    if label is None or is_missing(label):
        return ("missing", label is None)
    if isinstance(label, Real | Decimal):
        return ("number", label, 0)
    if isinstance(label, complex):
        return ("number", label.real, label.imag)
    if isinstance(label, str):
        return ("text", label)
    if shape in (Shape.LIST, Shape.TUPLE):
        return (shape.name, list(map(_label_key, label)))
    if shape in (Shape.SET, Shape.MAPPING):
        parts = label.items() if shape is Shape.MAPPING else label
        return (shape.name, sorted(map(_label_key, parts)))
    if described := record_class_of(label):
        return ("record", type(label).__qualname__, _label_key(described.values(label)))
    if shape is Shape.TABLE:  # Its `repr` rounds cells, and leaves some out.
        return ("table", _label_key(table_contents(label)[0]))
    cls: Any = type(label)
    if cls.__repr__ is object.__repr__ and cls.__eq__ is not object.__eq__:
        return ("other", cls.__qualname__, repr(label.__getstate__()))  # Equal, at two addresses.
    return ("other", cls.__qualname__, repr(label))


@total_ordering
@dataclass(frozen=True, eq=False)
class ByEdges:
    """It lists the edges only if a comparison comes to it."""

    expression: Any

    def _keys(self, other: ByEdges) -> list[Any]:
        both = self.expression, other.expression
        edges = [sorted(each.edges()) for each in both]
        if edges[0] != edges[1] or not any(each._semiring for each in both):
            return edges
        graphs = [each.to_graph() for each in both]
        if graphs[0] == graphs[1]:
            return edges
        return [[_label_key(graph.edges[pair]) for pair in edges[0]] for graph in graphs]

    def __eq__(self, other: Any) -> bool:
        own, others = self._keys(other)
        return bool(own == others)

    def __lt__(self, other: ByEdges) -> bool:
        own, others = self._keys(other)
        return bool(own < others)

    def __copy__(self) -> ByEdges:
        return self

    def __deepcopy__(self, memo: object) -> ByEdges:
        return self

    def __reduce__(self) -> NoReturn:
        raise GraphTypeError("a sort key cannot be pickled: pickle its expression")
