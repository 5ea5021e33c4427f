"""Two users edit one mind map: moves that clash, a live drag, own undo, and edits as JSON."""

import json
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import persistgraph as pg
from persistgraph.io import Store
from persistgraph.layers import Acyclic


@dataclass(frozen=True)
class Card:
    title: str
    x: int = 0


Map = pg.DiGraph[str, Card, None]  # Edges lead from a card to its children, in their order.


class TwoParents(ValueError):
    pass


class OneParent:
    """A layer that refuses a card with two parents."""

    def start(self, graph: Map) -> None:
        self.check(graph, graph)

    def update(self, state: None, patch: pg.Patch, graph: Map) -> None:
        self.check(graph, (child for _, child in patch.added_edges))

    def check(self, graph: Map, cards: Iterable[str]) -> None:
        for card in cards:
            if graph.in_degree(card) > 1:
                raise TwoParents(f"{card} would be under {' and '.join(graph.predecessors(card))}")


def later_edit_wins(conflict: pg.Conflict) -> object:
    """Merge two cards field by field. In a sync, `theirs` is the user who syncs later."""
    return pg.by_field(conflict, lambda clash: clash.theirs)


class User:
    def __init__(self, name: str, store: Store[Map]) -> None:
        self.name, self.store = name, store
        self.history = store.load(layers=[OneParent(), Acyclic()])

    @property
    def map(self) -> Map:
        return self.history.current

    def commit(self, edited: Map, message: str, gesture: str | None = None) -> None:
        self.history = self.history.commit(edited, message, author=self.name, coalesce=gesture)

    def sync(self) -> None:
        try:
            self.history, _ = self.store.sync(self.history, later_edit_wins)
        except (TwoParents, pg.CycleError) as refusal:
            print(f"{self.name} takes back the last edit: {refusal}")
            self.history = self.history.drop(self.history.version)
            self.sync()

    def add(self, card: str, parent: str) -> None:
        self.commit(self.map.add_node(card, Card(card)).add_edge(parent, card), f"add {card}")

    def move(self, card: str, parent: str) -> None:
        """Make a card the last child of a parent, which may be the one that it has."""
        loose = self.map.remove_edges(self.map.in_edges(card))
        self.commit(loose.add_edge(parent, card), f"move {card}")

    def drag(self, card: str, places: Iterable[int]) -> Iterator[None]:
        """Show each frame to the other user as it happens."""
        gesture = uuid.uuid4().hex
        for x in places:
            self.commit(self.map.update_node(card, {"x": x}), f"drag {card}", gesture)
            self.sync()
            yield

    def undo(self) -> None:
        self.history = self.history.undo_by(self.name, pg.by_field, skip_blocked=True)
        self.sync()

    def menu(self) -> str:
        undo = self.history.next_undo(self.name, pg.by_field, skip_blocked=True)
        redo = self.history.next_redo(self.name, pg.by_field, skip_blocked=True)
        items = ("Undo", undo), ("Redo", redo)
        return " | ".join(f"{verb} {entry.message}" for verb, entry in items if entry)

    def receive(self, text: str) -> None:
        """Commit an edit that the browser has sent."""
        patch = pg.Patch.from_dict(json.loads(text), pg.DiGraph, node_label=lambda f: Card(**f))
        self.commit(patch.apply(self.map), "edit in the browser")

    def changes_since(self, shown: Map) -> str:
        """Return what the browser needs to catch up."""
        return json.dumps(pg.diff(shown, self.map).to_dict())

    def outline(self, card: str = "trip") -> str:
        children = ", ".join(map(self.outline, self.map.successors(card)))
        return self.map.nodes[card].title + (f"({children})" if children else "")


def sync(*users: User) -> None:
    for user in *users, *users:
        user.sync()


def work_together(left: User, right: User) -> None:
    for card in "food", "gear", "stove":
        left.add(card, "trip")
    sync(left, right)

    left.move("stove", "food")
    right.move("stove", "gear")
    sync(left, right)
    right.move("food", "trip")
    sync(right, left)
    print("After the moves:", left.outline())

    shown = right.map
    rename = {"id": "gear", "old": {"title": "gear"}, "new": {"title": "kit"}}
    right.receive(json.dumps({"nodes": {"changed": [rename]}}))
    for _ in left.drag("gear", range(10, 60, 10)):
        right.sync()
    print("To the browser:", right.changes_since(shown))

    print("left's menu:", left.menu())
    left.undo()
    right.sync()
    print("After left's undo:", right.map.nodes["gear"])
    print("left's menu:", left.menu())
    print("right's menu:", right.menu())


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.db")
        with Store[Map](path, codecs=[Card]) as one, Store[Map](path, codecs=[Card]) as other:
            one.save(pg.History(Map(nodes={"trip": Card("trip")})))
            work_together(User("left", one), User("right", other))


if __name__ == "__main__":
    main()
