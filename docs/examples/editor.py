"""The model of a node editor: boxes that compute, wired port to port, with undo and autosave."""

import tempfile
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.layers import Acyclic, Derived


class Op(Enum):
    NUMBER = "number"
    SUBTRACT = "subtract"


@dataclass(frozen=True)
class Box:
    op: Op
    value: float = 0
    at: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class Wire:
    port: str  # The input of the box that it leads to.


Diagram = pg.MultiDiGraph[str, Box, Wire]


def compute(name: str, box: Box, inputs: list[tuple[pg.Edge[str, Wire], float]]) -> float:
    ports = {edge.label.port: value for edge, value in inputs}
    return box.value if box.op is Op.NUMBER else ports.get("left", 0) - ports.get("right", 0)


RESULTS = Derived(compute)


class Editor:
    def __init__(self, store: Store, user: str) -> None:
        self.store, self.user = store, user
        start = (
            pg.History(Diagram(), limit=100, branches=False) if store.is_empty() else store.load()
        )
        self.history: pg.History[Diagram] = start.with_layers(Acyclic(), RESULTS)
        self.gesture: str | None = None  # The key of the drag that is under way.

    @property
    def diagram(self) -> Diagram:
        return self.history.current

    @property
    def results(self) -> Mapping[str, float]:
        return self.diagram.layer(RESULTS)

    def _keep(self, history: pg.History[Diagram]) -> None:
        self.history = history
        self.store.save(history)

    def _commit(self, diagram: Diagram, message: str) -> None:
        self._keep(self.history.commit(diagram, message, author=self.user, coalesce=self.gesture))

    def add_box(self, box: Box) -> str:
        name = uuid.uuid4().hex
        self._commit(self.diagram.add_node(name, box), f"add {box.op.value}")
        return name

    def set_value(self, name: str, value: float) -> None:
        self._commit(self.diagram.update_node(name, {"value": value}), f"set to {value}")

    def connect(self, source: str, target: str, port: str) -> bool:
        """Wire a box to a port, in place of any wire there. Tell whether that was allowed."""
        old = [edge for edge in self.diagram.in_edges(target) if edge.label.port == port]
        try:
            wired = self.diagram.remove_edges(old).add_edge(source, target, Wire(port))
        except pg.CycleError:
            return False
        self._commit(wired, f"connect {port}")
        return True

    def drag(self, name: str, to: tuple[int, int]) -> None:
        self.gesture = self.gesture or uuid.uuid4().hex
        self._commit(self.diagram.update_node(name, {"at": to}), "move")

    def end_drag(self, *, cancel: bool = False) -> None:
        if cancel and self.gesture:
            self._keep(self.history.drop(self.history.version))
        self.gesture = None

    def copy(self, names: Iterable[str]) -> Diagram:
        return self.diagram.subgraph(names)

    def paste(self, clipboard: Diagram) -> dict[str, str]:
        names = {name: uuid.uuid4().hex for name in clipboard}
        self._commit(self.diagram.merge(clipboard.rename_nodes(names))[0], "paste")
        return names

    def undo(self) -> None:
        if self.history.can_undo:
            self._keep(self.history.undo())

    def redo(self) -> None:
        if self.history.can_redo:
            self._keep(self.history.redo())


def main(path: Path) -> None:
    with Store(path, codecs=[Box, Wire]) as store:
        editor = Editor(store, "designer")
        price, discount = editor.add_box(Box(Op.NUMBER, 10)), editor.add_box(Box(Op.NUMBER, 3))
        total = editor.add_box(Box(Op.SUBTRACT))
        editor.connect(price, total, "left")
        editor.connect(discount, total, "right")
        assert editor.results[total] == 7

        for cancel, y in (False, 5), (True, 99):
            for x in range(41):
                editor.drag(total, (x, y))
            editor.end_drag(cancel=cancel)
        assert editor.diagram.nodes[total].at == (40, 5)

        copies = editor.paste(editor.copy([price, total]))
        editor.set_value(price, 20)
        assert (editor.results[total], editor.results[copies[total]]) == (17, 10)

    with Store(path, codecs=[Box, Wire]) as store:  # The next day.
        editor = Editor(store, "designer")
        editor.undo()
        assert editor.results[total] == 7
        assert not editor.connect(total, price, "left")  # That would be a cycle.
        editor.redo()
        for entry in editor.history.log(node=total):
            print(entry.time, entry.author, entry.message)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "diagram.db"))
