"""The weights of a version's edges, checked and ready for a search."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from decimal import InvalidOperation
from itertools import repeat
from operator import attrgetter, itemgetter, le
from typing import Any, Final, NamedTuple, TypeVar

from persistgraph._changes.notes import noted
from persistgraph._engine import engine
from persistgraph._engine.interface import Column, Core, NumberMap, Weights
from persistgraph._values.freezing import Attrs
from persistgraph._values.labels import KEEP, attribute
from persistgraph._values.numbers import python_number
from persistgraph._values.records import record_class
from persistgraph.errors import GraphTypeError, GraphValueError, brief

T = TypeVar("T")

Weigh = Callable[[Any], Any]

_NO_NUMBER: Final = LookupError, TypeError, ValueError, InvalidOperation


class Weighing(NamedTuple):
    column: Column
    bad: NumberMap[None]  # The edges that have no sound weight.
    classes: frozenset[type]  # Those that the labels have, and maybe more.


class Weigher(NamedTuple):
    """Weighs by an attribute's name, or by a function. It is the subject of a version's note."""

    weight: str | Weigh

    @staticmethod
    def of(weight: str | Weigh) -> Weigher:
        if not (isinstance(weight, str) or callable(weight)):
            raise GraphTypeError(f"weight= is a name or a function, not {brief(weight)}")
        return Weigher(weight)

    def weigh(self, label: Any) -> Any:
        """Return Python's own number, whose sums cannot overflow."""
        if callable(self.weight):
            return python_number(self.weight(label))
        found = KEEP if type(label) is Attrs else attribute(label, self.weight, KEEP)
        return python_number(label[self.weight] if found is KEEP else found)

    def reader(self, classes: frozenset[type]) -> Weigh:
        """Return the quickest way to read labels of these classes. It may give numpy's numbers."""
        if callable(self.weight):
            return self.weight
        if classes == {Attrs}:
            return itemgetter(self.weight)
        return attrgetter(self.weight) if all(map(self._is_a_field_of, classes)) else self.weigh

    def _is_a_field_of(self, cls: type) -> bool:
        return bool((described := record_class(cls)) and self.weight in described.fields)

    def cannot_change(self, cls: type) -> bool:
        described = record_class(cls)
        return cls is Attrs or bool(described and described.frozen and self._is_a_field_of(cls))

    def check(self, ends: tuple[Any, Any], label: Any) -> Any:
        """Return the weight for one label. Raises `ValueError` if it is not sound."""
        cause = None
        try:
            if (weight := self.weigh(label)) >= 0:
                return weight
            fault = f"the weight {brief(weight)}, and none may be negative or NaN"
        except _NO_NUMBER as error:
            cause, fault = error, f"the label {brief(label)}, which gives no number as weight"
            if isinstance(self.weight, str):
                fault += f" {self.weight!r}"
        raise GraphValueError(f"edge {brief(ends)} has {fault}") from cause

    def refuse_bad_edges(self, core: Core, weighing: Weighing) -> None:
        """Any edge counts, since one that a search does not come to could make its answer wrong."""
        for number in sorted(weighing.bad):
            edge = core.edge(number)
            self.check(edge.ends, edge.label)
            if core.kind.minted:
                self.check(edge.ends[::-1], edge.twin_label)

    def work_out(self, core: Core) -> Weighing:
        edges = core.columns()[1]
        keys, labels = edges.numbers, edges.labels
        if core.kind.minted:
            keys = [2 * number + side for side in (0, 1) for number in keys]
            labels = [*labels, *edges.twin_labels]
        classes = frozenset(map(type, labels))
        no_edges: NumberMap[None] = engine.new_number_map({})
        with suppress(*_NO_NUMBER, AttributeError):
            weights = _python_numbers(list(map(self.reader(classes), labels)))
            if all(map(le, repeat(0), weights)):
                return Weighing(engine.new_column(keys, weights), no_edges, classes)
        return self.update(
            Weighing(engine.new_column((), ()), no_edges, classes), core, (), edges.numbers
        )

    def update(
        self, old: Weighing, core: Core, nodes: Collection[int], edges: Iterable[int]
    ) -> Weighing:
        weights: dict[int, Any] = {}
        bad, classes, sides = old.bad, set(old.classes), (0, 1) if core.kind.minted else (0,)
        for number in edges:
            edge, bad = core.find_edge(number), bad.discard(number)
            for side in sides:
                key = 2 * number + side if core.kind.minted else number
                weights[key] = None
                if edge:
                    classes.add(type(edge.label_of(side)))
                    try:
                        weights[key] = self.check(edge.ends, edge.label_of(side))
                    except GraphValueError:
                        bad = bad.set(number, None)
        return Weighing(old.column.update(weights), bad, frozenset(classes))


def _python_numbers(values: Sequence[Any]) -> Sequence[Any]:
    return (
        values if {int, float}.issuperset(map(type, values)) else list(map(python_number, values))
    )


def search_by(core: Core, weight: str | Weigh | None, search: Callable[[Weights], T]) -> T:
    """Run a search. Raises `ValueError` if any edge's weight is missing, negative or NaN."""
    if weight is None:
        return search(None)
    weigher = Weigher.of(weight)
    is_named = isinstance(weight, str)  # A function may answer differently next time.
    weighing = noted(core, weigher) if is_named else weigher.work_out(core)
    weigher.refuse_bad_edges(core, weighing)
    if not is_named or all(map(weigher.cannot_change, weighing.classes)):
        return search(weighing.column)
    try:  # These labels may have been changed in place, so the search reads them itself.
        return search(weigher.reader(weighing.classes))
    except (*_NO_NUMBER, AttributeError):
        weigher.refuse_bad_edges(core, weigher.work_out(core))
        raise
