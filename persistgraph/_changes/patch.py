"""`Patch`: a difference between two graphs, as a value."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import islice
from typing import Any, Generic, NamedTuple, Protocol, Self, final

from typing_extensions import TypeVar

from persistgraph._changes import apply_patch
from persistgraph._changes.compose_patches import compose
from persistgraph._changes.patch_as_dict import as_dict
from persistgraph._changes.patch_data import PatchData, Side, edge_key, other_way, same_side
from persistgraph._changes.patch_from_dict import PatchReader
from persistgraph._edits.plain import VERSION, WITH_FACES, Plain, check_version
from persistgraph._engine.interface import Core, EdgeRecord
from persistgraph._rotations.differences import FaceLabels, by_face
from persistgraph._rotations.face_table import FaceEntry
from persistgraph._utilities.public import public
from persistgraph._values.c_vectors import loads_no_c_vector
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import ReadOnlyDict, freeze, stored_form
from persistgraph._values.ids import EdgeId, edge_id
from persistgraph._values.kinds import KINDS, Kind
from persistgraph.errors import GraphTypeError, brief, brief_pair

T = TypeVar("T", default=Any)
N = TypeVar("N", bound=Hashable, default=Any)
NL = TypeVar("NL", default=Any)
EL = TypeVar("EL", default=Any)
K = TypeVar("K", default=Any)

_LINES = 40


class _Patchable(Protocol):
    _core: Core

    def _adopt(self, core: Core) -> Self: ...


G = TypeVar("G", bound=_Patchable)


@public()
@loads_no_c_vector
class Change(NamedTuple, Generic[T]):
    """A value before and after a patch, as `(old, new)`."""

    old: T
    new: T


class _EitherWay(ReadOnlyDict):
    """Finds an undirected edge whichever end comes first."""

    def _stored(self, key: Any) -> Any:
        return key if super().__contains__(key) else other_way(key)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(self._stored(key))

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._stored(key))

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(self._stored(key), default)

    def __reduce__(self) -> tuple[Any, ...]:
        return Patch._either_way, (dict(self),)


@final
@public()
class Patch(Generic[N, NL, EL, K]):
    """What changed between two graphs, from `diff`. It is immutable, hashable and picklable.

    Its mappings are keyed as the graph's `nodes` and `edges` are, in insertion order, and take
    O(size of the patch) to get. `len` counts their entries, and a change of the graph's label;
    rotations count only if no edge comes or goes. An empty patch is false. It is generic in node,
    node label and edge label, as the graphs are, and then in the keys of edges.
    """

    __slots__ = ("_change",)
    _change: PatchData

    def __init__(self) -> None:
        raise GraphTypeError("patches come from diff(old, new), or from Patch.from_dict")

    @classmethod
    def _of(cls, change: PatchData) -> Patch:
        patch = object.__new__(cls)
        patch._change = change
        return patch

    @staticmethod
    def _either_way(edges: dict[Any, Any]) -> Mapping[Any, Any]:
        """Pickles call this, so its name is fixed."""
        return _EitherWay(edges)

    @property
    def added_nodes(self) -> Mapping[N, NL]:
        """From each new node to its label."""
        _, old, new = self._change
        return ReadOnlyDict({k: v for k, v in new.nodes.items() if k not in old.nodes})

    @property
    def removed_nodes(self) -> Mapping[N, NL]:
        """From each node that goes to the label it had."""
        return self.invert().added_nodes

    @property
    def changed_nodes(self) -> Mapping[N, Change[NL]]:
        """From each relabelled node to a `Change` of labels."""
        _, old, new = self._change
        return ReadOnlyDict(
            {k: Change(v, new.nodes[k]) for k, v in old.nodes.items() if k in new.nodes}
        )

    @property
    def added_edges(self) -> Mapping[K, EL]:
        """From each new edge to its label."""
        pairs = self._change.edge_changes()
        return self._by_key([(new, new.label) for old, new in pairs if new and not old])

    @property
    def removed_edges(self) -> Mapping[K, EL]:
        """From each edge that goes, also with a removed node, to the label it had."""
        return self.invert().added_edges

    @property
    def changed_edges(self) -> Mapping[K, Change[EL]]:
        """From each relabelled edge, or half-edge, to a `Change` of labels."""
        pairs = [(old, new) for old, new in self._change.edge_changes() if old and new]
        if not self._change.kind.minted:
            return self._by_key([(old, Change(old.label, new.label)) for old, new in pairs])
        halves: dict[Any, Change[EL]] = {
            edge_id(2 * old.number + side): Change(old.label_of(side), new.label_of(side))
            for old, new in pairs
            for side in (0, 1)
            if not equal(old.label_of(side), new.label_of(side))
        }
        return ReadOnlyDict(halves)

    @property
    def changed_label(self) -> Change | None:
        """The change of the graph's own label, or `None`."""
        _, old, new = self._change
        return Change(old.label[None], new.label[None]) if old.label else None

    @property
    def changed_rotations(self) -> Mapping[EdgeId, Change[EdgeId]]:
        """In a planar graph, from each half-edge whose `next_edge` changes to that `Change`."""
        _, old, new = self._change
        return ReadOnlyDict(
            {
                edge_id(half): Change(edge_id(following), edge_id(new.turns[half]))
                for half, following in old.turns.items()
                if half in new.turns
            }
        )

    @property
    def changed_faces(self) -> Mapping[EdgeId, Change]:
        """In a planar graph, from one half-edge of each relabelled face to a `Change` of labels."""
        changes = self._change.face_changes()
        return ReadOnlyDict({edge_id(half): Change(*labels) for half, labels in changes.items()})

    def _by_key(self, items: list[tuple[EdgeRecord, Any]]) -> Mapping[Any, Any]:
        kind = self._change.kind
        table = {edge_key(kind, record): value for record, value in items}
        return ReadOnlyDict(table) if kind.directed else _EitherWay(table)

    def apply(self, graph: G) -> G:
        """Return the graph with the patch's changes. O(size of the patch * log n).

        The graph need not be the one that the patch came from. It must have all that the patch
        removes or changes, with the old labels, lack all that it adds, and have no further edge at
        a removed node. Otherwise `PatchError` names the misfit. In a keyed graph, an added edge
        gets a new id if its own may have named another; in a half-edge graph, ids are part of the
        value and always stay. A planar graph also checks the faces and rotations that change.

            diff(a, b).apply(a) == b
        """
        if not hasattr(graph, "_adopt"):
            raise GraphTypeError(f"a patch applies to a graph, not to {brief(graph)}")
        return graph._adopt(apply_patch.patched(graph._core, self._change))

    def invert(self) -> Patch[N, NL, EL, K]:
        """Return the patch that undoes this one. O(1).

        diff(a, b).invert() == diff(b, a)
        """
        kind, old, new = self._change
        return Patch._of(PatchData(kind, new, old))

    def then(self, other: Patch[N, NL, EL, K]) -> Patch[N, NL, EL, K]:
        """Return one patch with the effect of this one and then `other`. O(their sizes).

        Raises `PatchError` if `other` cannot follow this one.

            diff(a, b).then(diff(b, c)) == diff(a, c)
        """
        if not isinstance(other, Patch):
            raise GraphTypeError(f"expected a Patch, not {brief(other)}")
        return Patch._of(compose(self._change, other._change))

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for `json.dumps`, to show or send. O(size of the patch).

        `"nodes"` and `"edges"` each have the lists `"added"`, `"removed"` and `"changed"`, and
        `"label"` and `"faces"` are there if the graph's own label or a face's changed. Records
        become dicts, enums their values and ids their numbers. `from_dict` reads it back, and
        `write` saves a patch with its types.
        """
        return as_dict(self._change)

    @staticmethod
    def from_dict(
        data: Any,
        cls: type[_Patchable],
        *,
        node: Callable[[Any], Hashable] | None = None,
        node_label: Callable[[Any], Any] | None = None,
        edge_label: Callable[[Any], Any] | None = None,
    ) -> Patch:
        """Read what `to_dict` gives, as a patch for one of the four keyed classes.

        The three functions turn JSON into your nodes and labels, and are not called for `null`.
        Without `node`, a list becomes a tuple. Empty parts may be left out. The data need not be
        trusted: any other shape, a value nested over 100 deep, or one that your function refuses
        raises a `FormatError` that says where. O(size of the data).
        """
        kind = getattr(cls, "_kind", None)
        if not isinstance(kind, Kind) or kind.minted:
            raise GraphTypeError(
                f"from_dict takes Graph, DiGraph, MultiGraph or MultiDiGraph, not {brief(cls)}"
            )
        for convert in node, node_label, edge_label:
            if convert is not None and not callable(convert):
                raise GraphTypeError(f"from_dict takes functions, not {brief(convert)}")
        return Patch._of(PatchReader(kind, node, node_label, edge_label).read(data))

    def _entries(self) -> Iterator[tuple[str, Any, Any]]:
        key: Any
        value: Any
        if self.changed_label:
            yield "~ label", None, self.changed_label
        for what, table in (
            ("- node", self.removed_nodes),
            ("+ node", self.added_nodes),
            ("~ node", self.changed_nodes),
            ("- edge", self.removed_edges),
            ("+ edge", self.added_edges),
            ("~ edge", self.changed_edges),
            ("~ face", self.changed_faces),
        ):
            for key, value in table.items():
                yield what, key, value
        # Adding or removing an edge always changes rotations, so they are listed only otherwise.
        if all(old and new for old, new in self._change.edge_changes()):
            for key, value in self.changed_rotations.items():
                yield "~ next after", key, value

    def __len__(self) -> int:
        return sum(1 for _ in self._entries())

    def __bool__(self) -> bool:
        _, old, new = self._change
        return not (old.is_empty() and new.is_empty())

    def __str__(self) -> str:
        lines = []
        for what, key, value in islice(self._entries(), _LINES):
            line = what if key is None else f"{what} {brief(key)}"
            if what.startswith("~"):
                line += ": " + " -> ".join(brief_pair(value.old, value.new))
            elif value is not None:
                line += f": {brief(value)}"
            lines.append(line)
        if len(self) > _LINES:
            lines.append(f"... and {len(self) - _LINES:,} more")
        return "\n".join(lines) or "no changes"

    def __repr__(self) -> str:
        count = len(self)
        noun = "change" if count == 1 else "changes"
        return f"<Patch of {count:,} {noun} to a {self._change.kind.name}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Patch):
            return NotImplemented
        (kind, old, new), theirs = self._change, other._change
        same_kind = kind is theirs.kind
        return same_kind and same_side(kind, old, theirs.old) and same_side(kind, new, theirs.new)

    def __hash__(self) -> int:
        kind, *sides = self._change
        parts = [(frozenset(s.nodes), frozenset(map(kind.ends, s.edges))) for s in sides]
        return hash(tuple(parts))

    def __getstate__(self) -> Plain:
        kind, old, new = self._change
        version = WITH_FACES if old.faces or new.faces else VERSION
        return {"version": version, "class": kind.name, "old": _plain(old), "new": _plain(new)}

    def __setstate__(self, state: Plain) -> None:
        check_version(state, "patch", WITH_FACES)
        self._change = PatchData(KINDS[state["class"]], _side(state["old"]), _side(state["new"]))


Patch._either_way.__module__ = Patch.__module__


def _plain(side: Side) -> Plain:
    faces = [(stored_form(label), halves) for label, halves in by_face(side.faces)]
    return {
        "nodes": [(name, stored_form(label)) for name, label in side.nodes.items()],
        "edges": [
            (n, u, v, stored_form(label), stored_form(twin)) for n, u, v, label, twin in side.edges
        ],
        "label": [stored_form(label) for label in side.label.values()],
        "turns": list(side.turns.items()),
        "next_edge": side.next_edge,
        **({"faces": faces} if faces else {}),
    }


def _side(state: Plain) -> Side:
    faces: FaceLabels = {}
    for label, halves in state.get("faces", ()):
        faces.update(dict.fromkeys(halves, FaceEntry(halves[0], freeze(label))))
    return Side(
        {name: freeze(label) for name, label in state["nodes"]},
        [
            EdgeRecord(n, u, v, freeze(label), freeze(twin))
            for n, u, v, label, twin in state["edges"]
        ],
        {None: freeze(state["label"][0])} if state["label"] else {},
        dict(state["turns"]),
        state["next_edge"],
        faces,
    )
