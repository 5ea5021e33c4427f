"""The parts that terms are written with. They are checked when they are put in a `Term`."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Final, final

from persistgraph._edits.plain import VERSION, Plain, check_version
from persistgraph._utilities.public import public
from persistgraph._values.comparing import equal
from persistgraph._values.freezing import freeze, stored_form
from persistgraph._values.hashing import label_hash
from persistgraph._values.numbers import python_number
from persistgraph.errors import GraphTypeError, GraphValueError, brief

in_terms = public("persistgraph.terms")

MAX_SIZE: Final = 50_000_000
_SHOWN: Final = 300

Token = tuple[int, Any]
"""A part in preorder: a branch's arity and label, 0 and a leaf's label, or -1 and `(up, path)`."""


class _Part:
    """Compares, hashes, prints and pickles as the flat list of its tokens, so never recurses."""

    __slots__ = ()
    _size = 1

    @abstractmethod
    def _token(self) -> Token:
        """Return the token for this part alone."""

    def _tokens(self) -> Iterator[Token]:
        stack = [self]
        while stack:
            part = stack.pop()
            yield part._token()
            stack += reversed(getattr(part, "children", ()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Part):
            return NotImplemented
        return self._size == other._size and all(map(equal, self._tokens(), other._tokens()))

    def __hash__(self) -> int:
        return hash(tuple([(arity, label_hash(label)) for arity, label in self._tokens()]))

    def __repr__(self) -> str:
        text = ""
        open_branches: list[list[Any]] = []  # For each, the children left and its closing text.
        for arity, label in islice(self._tokens(), _SHOWN):
            if arity > 0:
                text += "Branch(["
                open_branches.append([arity, "])" if label is None else f"], {brief(label)})"])
                continue
            text += f"Ptr{label}" if arity else f"Leaf({'' if label is None else brief(label)})"
            while open_branches and open_branches[-1][0] == 1:
                text += open_branches.pop()[1]
            if open_branches:
                open_branches[-1][0] -= 1
                text += ", "
        return f"{text}..." if open_branches else text

    def __reduce__(self) -> tuple[Any, ...]:
        return Branch._load, ({"version": VERSION, "tokens": stored_form(tuple(self._tokens()))},)


@final
@in_terms
@dataclass(frozen=True, eq=False, repr=False)
class Leaf(_Part):
    """A node without children."""

    label: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "label", freeze(self.label))

    def _token(self) -> Token:
        return 0, self.label


@final
@in_terms
@dataclass(frozen=True, eq=False, repr=False)
class Ptr(_Part):
    """An edge to another node: go `up` so many branches above the parent, then down `path`."""

    up: int
    path: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        path = tuple(map(python_number, self.path)) if isinstance(self.path, Iterable) else (None,)
        object.__setattr__(self, "up", python_number(self.up))
        if not all(type(step) is int and step >= 0 for step in (self.up, *path)):
            raise GraphValueError(
                f"a pointer is a count and a tuple of places, from 0 up, not {self.up!r} and "
                f"{brief(self.path)}"
            )
        object.__setattr__(self, "path", path)

    def _token(self) -> Token:
        return -1, (self.up, self.path)


@final
@in_terms
@dataclass(frozen=True, eq=False, repr=False, init=False)
class Branch(_Part):
    """A node with one or more children, in order. Raises `ValueError` for none."""

    children: tuple[Leaf | Branch | Ptr, ...]
    label: Any

    def __init__(self, children: Iterable[Leaf | Branch | Ptr], label: Any = None) -> None:
        parts = tuple(children) if isinstance(children, Iterable) else (None,)
        if not all(isinstance(part, _Part) for part in parts):
            raise GraphTypeError(f"expected a list of Leaf, Branch and Ptr, not {brief(children)}")
        if not parts:
            raise GraphValueError("a node without children is a Leaf")
        size = 1 + sum(getattr(part, "_size", 0) for part in parts)
        if size > MAX_SIZE:
            raise GraphValueError(f"the tree has over {MAX_SIZE:,} parts: share them with Ptr")
        vars(self).update(children=parts, label=freeze(label), _size=size)

    def _token(self) -> Token:
        return len(self.children), self.label

    @staticmethod
    def _load(state: Plain) -> Leaf | Branch | Ptr:
        """Pickles call this, so its name is fixed."""
        check_version(state, "term")
        return from_tokens(state["tokens"])


Branch._load.__module__ = Branch.__module__

Tree = Leaf | Branch | Ptr


def from_tokens(tokens: Iterable[Token]) -> Tree:
    built: list[Tree] = []
    for arity, label in reversed(list(tokens)):
        if arity > 0:
            built.append(Branch([built.pop() for _ in range(arity)], label))
        else:
            built.append(Ptr(*label) if arity else Leaf(label))
    return built[0]
