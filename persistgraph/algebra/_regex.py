"""Regular expressions over any hashable symbols, as edge labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import final

from persistgraph._edits.plain import VERSION, Plain, check_version
from persistgraph._utilities.public import public
from persistgraph._utilities.search import postorder
from persistgraph.algebra._languages import Languages

_LONGEST_REPR = 1000
_BINDING = {"or": 0, "then": 1}


@final
@public("persistgraph.algebra")
class Regex:
    """An immutable regular expression. `Regex(a, b)` is the word of those symbols.

    `x | y` is either, `x + y` one after the other, and `x.star()` any number of `x`; each is O(1).
    `REGEX.zero` matches nothing. `==` compares languages. A shared part is worked out once, but
    the time grows with the states of the two automata, which can be exponential.
    """

    __slots__ = ("_op", "_parts", "_word")
    _op: str  # "word", "or", "then" or "star". An "or" of no parts matches nothing.
    _parts: tuple[Regex, ...]
    _word: tuple[Hashable, ...]

    def __init__(self, *symbols: Hashable) -> None:
        hash(symbols)
        self._op, self._parts, self._word = "word", (), symbols

    @staticmethod
    def _of(op: str, *parts: Regex) -> Regex:
        made = Regex()
        made._op, made._parts = op, parts
        return made

    @staticmethod
    def _nothing() -> Regex:
        return Regex._of("or")

    @property
    def _is_nothing(self) -> bool:
        return self._op == "or" and not self._parts

    @property
    def _is_blank(self) -> bool:
        return self._op == "word" and not self._word

    def __or__(self, other: Regex) -> Regex:
        if not isinstance(other, Regex):
            return NotImplemented
        if self._is_nothing or self is other:
            return other
        return self if other._is_nothing else Regex._of("or", self, other)

    def __add__(self, other: Regex) -> Regex:
        if not isinstance(other, Regex):
            return NotImplemented
        if self._is_blank or other._is_nothing:
            return other
        return self if other._is_blank or self._is_nothing else Regex._of("then", self, other)

    def star(self) -> Regex:
        """Return the expression for any number of this one in a row. O(1)."""
        if self._is_nothing or self._is_blank:
            return Regex()
        return self if self._op == "star" else Regex._of("star", self)

    def matches(self, word: Iterable[Hashable]) -> bool:
        """Tell whether a sequence of symbols is in the language. About O(length * parts)."""
        languages = Languages()
        left: int | None = languages.of(self)
        for symbol in word:
            left = None if left is None else languages.moves(left).get(symbol)
        return left is not None and languages.has_empty_word[left]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Regex):
            return NotImplemented
        if self is other or self._is_nothing or other._is_nothing:
            return self._is_nothing == other._is_nothing
        languages = Languages()
        return languages.are_equal(languages.of(self), languages.of(other))

    def _postorder(self) -> tuple[list[Regex], dict[int, int]]:
        return postorder(self, lambda each: each._parts)

    def __hash__(self) -> int:
        # No part of a larger expression is empty, so a language's words use all its symbols.
        return hash(frozenset(symbol for part in self._postorder()[0] for symbol in part._word))

    def __repr__(self) -> str:
        pieces: list[str] = []
        stack: list[str | Regex] = [self]
        while stack and len(pieces) < _LONGEST_REPR:
            item = stack.pop()
            if isinstance(item, str):
                pieces.append(item)
            elif not item._parts:
                word = f"Regex({', '.join(map(repr, item._word))})"
                pieces.append("REGEX.zero" if item._is_nothing else word)
            else:
                first, *rest = (
                    ["(", part, ")"]
                    if _BINDING.get(part._op, 2) < _BINDING.get(item._op, 2)
                    else [part]
                    for part in item._parts
                )
                sign = {"or": " | ", "then": " + ", "star": ".star()"}[item._op]
                stack += reversed([*first, sign, *(rest[0] if rest else ())])
        return "".join(pieces) + ("..." if stack else "")

    def __getstate__(self) -> Plain:
        parts, place = self._postorder()
        rows = [(part._op, [place[id(each)] for each in part._parts], part._word) for part in parts]
        return {"version": VERSION, "parts": rows}

    def __setstate__(self, state: Plain) -> None:
        check_version(state, "regular expression")
        parts = [Regex() for _ in state["parts"][1:]] + [self]
        for part, (op, places, word) in zip(parts, state["parts"], strict=True):
            part._op, part._parts, part._word = op, tuple(parts[at] for at in places), word
