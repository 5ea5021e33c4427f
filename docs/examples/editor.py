"""An editor's undo stack: commands, a drag folded into one step, undo and redo."""

import persistgraph as pg

Diagram = pg.DiGraph[str, dict[str, int], None]


class Editor:
    def __init__(self) -> None:
        self.history: pg.History[Diagram] = pg.History(Diagram(), limit=100)

    @property
    def diagram(self) -> Diagram:
        return self.history.current

    def add_box(self, name: str, x: int) -> None:
        self.history = self.history.commit(self.diagram.add_node(name, {"x": x}), f"add {name}")

    def connect(self, a: str, b: str) -> None:
        self.history = self.history.commit(self.diagram.add_edge(a, b), f"connect {a} to {b}")

    def drag(self, name: str, positions: range) -> None:
        self.history = self.history.commit(self.diagram, f"move {name}")
        for x in positions:
            self.history = self.history.amend(self.diagram.update_node(name, {"x": x}))

    def undo(self) -> None:
        if self.history.can_undo:
            self._show(self.history.undo())

    def redo(self) -> None:
        if self.history.can_redo:
            self._show(self.history.redo())

    def _show(self, history: pg.History[Diagram]) -> None:
        print("Redraw only:", pg.diff(self.diagram, history.current))
        self.history = history


if __name__ == "__main__":
    editor = Editor()
    editor.add_box("start", 0)
    editor.add_box("stop", 10)
    editor.connect("start", "stop")
    editor.drag("stop", range(11, 51))
    editor.undo()
    assert editor.diagram.nodes["stop"] == {"x": 10}
    editor.undo()
    editor.redo()
    editor.redo()
    assert editor.diagram.nodes["stop"] == {"x": 50}
    print([entry.message for entry in editor.history.log()[1:]])
