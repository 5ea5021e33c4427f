"""Builds a planar graph from the rings of nodes around its faces."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from heapq import nlargest
from itertools import combinations, product
from operator import itemgetter
from typing import Any

from persistgraph._edits.loader import Loader, numbered_edges
from persistgraph._engine.interface import Core, NodeColumns
from persistgraph._graphs.values import Remap
from persistgraph._rotations.euler import crossed_component
from persistgraph._values.freezing import freeze
from persistgraph._values.ids import node_id
from persistgraph._values.kinds import PLANAR
from persistgraph._values.names import check_name
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphTypeError, NotPlanarError, brief


def _listed(items: Any, what: str) -> list[Any]:
    """An array's `tolist` also gives Python's own numbers."""
    items = items.tolist() if hasattr(items, "tolist") else items
    if not isinstance(items, Iterable):
        raise GraphTypeError(f"expected {what}, not {brief(items)}")
    return list(items)


def _ring(nodes: Any) -> list[Any]:
    ring = list(map(python_number, _listed(nodes, "a ring of nodes")))
    if len(ring) > 3 and ring[0] == ring[-1]:  # As shapely and GeoJSON close their rings.
        ring.pop()
    if len(ring) < 3:
        raise NotPlanarError(f"the ring {brief(ring)} has fewer than three nodes")
    return ring


class _Mesh:
    """Numbers nodes and edges as they come, and holds each ring as a walk of halves."""

    def __init__(self, rings: Iterable[list[Any]]) -> None:
        self.places: dict[Any, int] = {}
        self.sources: list[int] = []  # Of each half.
        self.walks: list[list[int]] = []
        self._users: list[list[tuple[int, int]]] = []  # For each edge: a ring, and its half there.
        self._halves: dict[tuple[int, int], int] = {}
        for ring in rings:
            places = [self.places.setdefault(name, len(self.places)) for name in ring]
            self.walks.append(list(map(self._half, places, places[1:] + places[:1])))
        for name in self.places:
            check_name(name)

    def name(self, place: int) -> str:
        return brief(list(self.places)[place])

    def _edge_fault(self, half: int, cause: str) -> NotPlanarError:
        ends = ", ".join(self.name(self.sources[half ^ side]) for side in (0, 1))
        return NotPlanarError(f"the edge ({ends}) {cause}")

    def _half(self, u: int, v: int) -> int:
        half = self._halves.get((u, v))
        if half is None:
            half = self._halves[u, v] = len(self.sources)
            self._halves[v, u] = half + 1
            self.sources += u, v
            self._users.append([])
        users = self._users[half >> 1]
        if u == v or len(users) == 2:
            cause = "has no length" if u == v else "is in more than two rings"
            raise self._edge_fault(half, cause)
        users.append((len(self.walks), half))
        return half

    def orient(self) -> None:
        """Turn rings round, so that two which share an edge go along it in opposite directions."""
        turned: dict[int, bool] = {}
        for first in range(len(self.walks)):
            if first in turned:
                continue
            turned[first], piece = False, [first]
            for ring in piece:
                for half in self.walks[ring]:
                    users = self._users[half >> 1]
                    if len(users) == 1:
                        continue
                    (a, along_a), (b, along_b) = users
                    other, wanted = b if a == ring else a, turned[ring] != (along_a == along_b)
                    if other not in turned:
                        piece.append(other)
                    if turned.setdefault(other, wanted) != wanted:
                        raise self._edge_fault(half, "has its rings on one side, however they turn")
        for ring, is_turned in turned.items():
            if is_turned:
                self.walks[ring] = [half ^ 1 for half in reversed(self.walks[ring])]

    def rotations(self) -> list[list[int]]:
        following: dict[int, int] = {}
        for walk in self.walks:
            for half, onward in zip(walk, walk[1:] + walk[:1], strict=True):
                following[onward] = half ^ 1
        self._close_fans(following)
        rings: list[list[int]] = [[] for _ in self.places]
        for half, place in enumerate(self.sources):
            if half in following and rings[place]:
                raise NotPlanarError(f"rings enclose node {self.name(place)}, yet more meet there")
            while half in following:
                rings[place].append(half)
                half = following.pop(half)
        return rings

    def _close_fans(self, following: dict[int, int]) -> None:
        """Lead on from the halves that have no ring on their right.

        A fan is a run of rings side by side at a node. Each is first closed on itself, and then
        joined to the others at its node.
        """
        entered = set(following.values())
        last_halves: dict[int, list[int]] = {}
        for first in [half for half in following if half not in entered]:
            last = first
            while last in following:
                last = following[last]
            following[last] = first
            last_halves.setdefault(self.sources[last], []).append(last)
        apart = {place: [[last] for last in lasts] for place, lasts in last_halves.items()}
        _FanJoiner(following, self.sources, apart).run()


@dataclass
class _FanJoiner:
    """Joins the fans at each node into one ring, by the corners that no ring covers."""

    following: dict[int, int]
    sources: list[int]
    apart: dict[int, list[list[int]]]  # For each node, the corners of each group of joined fans.

    def run(self) -> None:
        for groups in self.apart.values():
            if len(groups) == 2:  # There is only one way.
                self._join(groups, groups[0][0], groups[1][0])
        # A join that is certain may make others so. When none is left, a few are guessed.
        waiting = [groups for groups in self.apart.values() if len(groups) > 1]
        while waiting:
            guesses = []
            for groups in waiting:
                evidence, pair = self._best_pair(groups)
                if evidence == math.inf:
                    self._join(groups, *pair)
                else:
                    guesses.append((evidence, groups))
            if len(guesses) == len(waiting):
                for _, groups in nlargest(1 + len(guesses) // 20, guesses, key=itemgetter(0)):
                    self._join(groups, *self._best_pair(groups)[1])
            waiting = [groups for groups in waiting if len(groups) > 1]

    def _join(self, groups: list[list[int]], a: int, b: int) -> None:
        self.following[a], self.following[b] = self.following[b], self.following[a]
        first, second = (group for group in groups if a in group or b in group)
        first += second
        groups.remove(second)

    def _face(self, corner: int) -> set[int]:
        halves = {corner}
        while (corner := self.following[corner] ^ 1) not in halves:
            halves.add(corner)
        return halves

    def _best_pair(self, groups: list[list[int]]) -> tuple[float, tuple[int, int]]:
        """Find corners on one face, or else those whose faces must meet at the most nodes."""
        faces = {corner: self._face(corner) for group in groups for corner in group}
        pairs = [pair for two in combinations(groups, 2) for pair in product(*two)]
        for a, b in pairs:
            if b in faces[a]:
                return math.inf, (a, b)
        open_nodes = {
            corner: {place for half in face if len(self.apart[place := self.sources[half]]) > 1}
            for corner, face in faces.items()
        }
        return max((len(open_nodes[a] & open_nodes[b]), (a, b)) for a, b in pairs)


def from_faces(faces: Any) -> tuple[Core, Remap]:
    if isinstance(faces, Mapping):
        labels, rings = list(map(freeze, faces)), list(faces.values())
    else:
        labels, rings = [], _listed(faces, "rings of nodes, or a mapping to them")
    mesh = _Mesh(map(_ring, rings))
    mesh.orient()
    ids = list(map(node_id, range(len(mesh.places))))
    ends = [ids[place] for place in mesh.sources]
    loader = Loader(
        PLANAR,
        NodeColumns(range(len(ids)), ids, [None] * len(ids)),
        numbered_edges(ends[::2], ends[1::2], [None] * (len(ends) // 2)),
    )
    by_half = {walk[0]: label for walk, label in zip(mesh.walks, labels, strict=False)}
    core = loader.finish(None, rings=mesh.rotations(), faces=by_half)
    if (name := crossed_component(core)) is not None:
        raise NotPlanarError(
            f"the rings that are joined to node {mesh.name(name._number)} do not lie in a plane"
        )
    return core, Remap._of(dict(zip(mesh.places, ids, strict=True)), {}, False)
