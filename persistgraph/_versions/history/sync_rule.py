"""The rule of sync.

After a sync, the store's graph is the three-way merge of the writer's graph at its last sync (the
base), the store's graph, and the writer's graph now. How the writer got there does not matter. The
resolver is asked only about that merge, and the layers judge only its result.

The one exception is a drop, which spares what other writers built on the dropped version.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final

from persistgraph._engine.interface import Counters
from persistgraph._versions.history.shared_layers import SharedLayers
from persistgraph._versions.history.sync_base import Base
from persistgraph._versions.history.trail import AnyGraph
from persistgraph._versions.history.tree import VersionRecord
from persistgraph._versions.merge.conflicts import ABSENT, Conflict, Resolve
from persistgraph._versions.merge.graphs import merged_graphs
from persistgraph._versions.merge.labels import Referee
from persistgraph.errors import MergeConflictError

_MERGED_FROM_THE_BASE: Final = 32
"""The first this many commits are each merged from the sync's base. Each later one is merged from
the commit before it, so that the cost is not quadratic."""


class SyncMerges:
    """Makes the result of a sync, and an intermediate graph for each commit that it replays.

    Its methods take the writer's graphs, and return graphs with the store's ids and the writer's
    layers. `head` is the store's current version.
    """

    def __init__(
        self,
        base: Base,
        head: VersionRecord,
        current: AnyGraph,
        issued: Counters,
        resolve: Resolve | None,
    ) -> None:
        self._base, self._issued, self._resolve = base, issued, resolve
        self._head = head.graph.without_layers()
        self._layers, self._last_accepted = SharedLayers(current.layers), current
        self._answers: dict[tuple[Any, ...], tuple[Conflict, Any]] = {}
        self.is_fast_forward = head.stamp == base.moment.stamp and not base.spared
        # For the last commit replayed: the writer's graph, its merge with the head, and the latest
        # intermediate graph that the layers accepted.
        self._own, self._merged, self._shown = base.moment.graph, self._head, self._head
        self._count = 0

    def result(self, own: AnyGraph) -> AnyGraph:
        """Apply the rule. Raises `MergeConflictError`, or what a layer raises to refuse it."""
        if self.is_fast_forward:
            return self.with_layers(self._base.ids.shifted(own))
        if own._core is self._base.moment.graph._core and not self._base.spared:
            return self.with_layers(self._head)
        return self._from_the_base(own, self._ask, self._last_accepted)

    def with_layers(self, graph: AnyGraph) -> AnyGraph:
        """Put the writer's layers on a graph. Raises what a layer raises to refuse it."""
        self._last_accepted = self._layers.on_graph(graph, self._last_accepted)
        return self._last_accepted

    def _merge(
        self, graphs: Iterable[AnyGraph], resolve: Resolve | None, like: AnyGraph | None = None
    ) -> AnyGraph:
        base, ours, theirs = graphs
        ours = ours.without_layers()
        return merged_graphs(base, ours, theirs, Referee(resolve), self._issued, like)[0]

    def _from_the_base(
        self, own: AnyGraph, resolve: Resolve, like: AnyGraph | None = None
    ) -> AnyGraph:
        """Merge a graph of the writer's into the head, after restoring any spared changes in it."""
        shifted = self._base.ids.shifted
        base, own = shifted(self._base.moment.graph), shifted(own)
        for before, after in self._base.spared:
            own = self._merge([shifted(before), shifted(after), own], resolve)
        return self._merge([base, self._head, own], resolve, like)

    def _ask(self, conflict: Conflict) -> Any:
        answer = self._resolve(conflict) if self._resolve else conflict
        self._answers[conflict.kind, conflict.key, conflict.path] = conflict, answer
        return answer

    def _as_answered(self, conflict: Conflict) -> Any:
        """Settle a conflict in an intermediate graph without asking the resolver again.

        It reuses the answer for the same place in the final merge. If there was none, the store's
        side wins.
        """
        if conflict.kind == "embedding":
            return ABSENT
        asked, answer = self._answers.get(
            (conflict.kind, conflict.key, conflict.path), (None, None)
        )
        if asked and answer is asked.theirs:
            return conflict.theirs
        return conflict.ours if not asked or conflict.kind == "ends" else answer

    def intermediate(self, own: AnyGraph) -> AnyGraph | None:
        """Return the graph for the writer's next commit.

        Returns `None` if it conflicts or a layer refuses it. Its change then becomes part of a
        later version.
        """
        shifted, before = self._base.ids.shifted, self._merged
        self._count += 1
        try:
            if self.is_fast_forward:
                self._merged = shifted(own)
            elif self._count <= _MERGED_FROM_THE_BASE:
                self._merged = self._from_the_base(own, self._as_answered)
            else:
                graphs = shifted(self._own), before, shifted(own)
                self._merged = self._merge(graphs, self._as_answered)
        except MergeConflictError:
            return None
        self._own = own
        graph = self._accepted(self._merged)
        if graph is None and self._shown._core is not before._core:
            # The refusal may be due to an earlier commit, so try this commit's change alone.
            graph = self._accepted_merge([before, self._shown, self._merged], None)
        self._shown = self._shown if graph is None else graph
        return graph

    def on_a_branch(self, parent: AnyGraph, onto: AnyGraph, own: AnyGraph) -> AnyGraph | None:
        """Rebase a commit from `parent` onto `onto`. The commit's side wins any conflict."""
        shifted = self._base.ids.shifted
        return self._accepted_merge([shifted(parent), onto, shifted(own)], _prefer_writer)

    def _accepted(self, graph: AnyGraph) -> AnyGraph | None:
        try:
            return self.with_layers(graph)
        except Exception:  # A layer is the user's, and may refuse in any way.
            return None

    def _accepted_merge(self, graphs: list[AnyGraph], resolve: Resolve | None) -> AnyGraph | None:
        try:
            return self._accepted(self._merge(graphs, resolve))
        except MergeConflictError:
            return None


def _prefer_writer(conflict: Conflict) -> Any:
    return ABSENT if conflict.kind == "embedding" else conflict.theirs
