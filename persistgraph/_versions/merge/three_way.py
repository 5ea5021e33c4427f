"""The three-way rule, which every merge of labels, edges and tags follows."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, Final

CLASH: Final[Any] = object()
"""What `three_way` returns when the two sides changed a value in different ways."""


def three_way(
    base: Any, ours: Any, theirs: Any, same: Callable[[Any, Any], bool] = operator.eq
) -> Any:
    """Return the value of the side that changed it, ours if the two agree, or else `CLASH`."""
    if same(ours, theirs) or same(base, theirs):
        return ours
    return theirs if same(base, ours) else CLASH
