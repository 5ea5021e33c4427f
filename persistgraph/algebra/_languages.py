"""Matches and compares regular expressions by their derivatives, after Brzozowski.

A derivative is what may follow a symbol. Terms are numbered so that equal ones have one number, and
each one's derivatives are worked out once, however often it is shared. Nothing recurses.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, Final

from persistgraph._utilities.search import postorder
from persistgraph._utilities.union_find import Groups

_BLANK: Final = 0  # The term for the empty word.


class Languages:
    def __init__(self) -> None:
        self.has_empty_word: list[bool] = []
        self._terms: list[tuple[Any, ...]] = []
        self._numbers: dict[tuple[Any, ...], int] = {}
        self._moves: dict[int, dict[Hashable, int]] = {_BLANK: {}}
        self._number(("blank",), True)

    def _number(self, term: tuple[Any, ...], has_empty_word: bool) -> int:
        if term not in self._numbers:
            self._numbers[term] = len(self._terms)
            self._terms.append(term)
            self.has_empty_word.append(has_empty_word)
        return self._numbers[term]

    def _then(self, a: int, b: int) -> int:
        if _BLANK in (a, b):
            return a or b
        return self._number(("then", a, b), self.has_empty_word[a] and self.has_empty_word[b])

    def _either(self, terms: Iterable[int]) -> int:
        """Order and repeats are dropped, which is what keeps the derivatives finite."""
        parts: set[int] = set()
        for term in terms:
            parts.update(self._terms[term][1] if self._terms[term][0] == "or" else [term])
        if len(parts) == 1:
            return parts.pop()
        return self._number(
            ("or", frozenset(parts)), any(map(self.has_empty_word.__getitem__, parts))
        )

    def of(self, regex: Any) -> int:
        """Return the term for a `Regex`."""
        operands: dict[int, list[Any]] = {}

        def operands_of(part: Any) -> list[Any]:
            """A run of `|` counts as one, so that it is not gathered again at each step."""
            if id(part) not in operands:
                found = part._parts
                if part._op == "or":
                    run, _ = postorder(part, lambda each: each._parts if each._op == "or" else ())
                    found = [each for each in run if each._op != "or"]
                operands[id(part)] = list(found)
            return operands[id(part)]

        terms: dict[int, int] = {}
        for part in postorder(regex, operands_of)[0]:
            inner, term = [terms[id(each)] for each in operands_of(part)], _BLANK
            if part._op == "word":
                for symbol in reversed(part._word):
                    term = self._then(self._number(("symbol", symbol), False), term)
            elif part._op == "star":
                term = self._number(("star", inner[0]), True)
            else:
                term = self._either(inner) if part._op == "or" else self._then(*inner)
            terms[id(part)] = term
        return terms[id(regex)]

    def _ways(self, term: int) -> list[tuple[int, int]]:
        """List the terms whose derivatives make up this one's, each with what follows it."""
        op, *parts = self._terms[term]
        if op == "or":
            return [(part, _BLANK) for part in parts[0]]
        if op == "star":
            return [(parts[0], term)]
        first, rest = parts
        if self._terms[first][0] == "then":  # Regrouping keeps a long word's next symbol on top.
            _, a, b = self._terms[first]
            return [(self._then(a, self._then(b, rest)), _BLANK)]
        return [(first, rest), *[(rest, _BLANK)] * self.has_empty_word[first]]

    def moves(self, start: int) -> dict[Hashable, int]:
        """Return a term's derivative for each symbol that can come first."""
        stack = [start]
        while stack:
            if (term := stack[-1]) in self._moves:
                stack.pop()
            elif self._terms[term][0] == "symbol":
                self._moves[term] = {self._terms[term][1]: _BLANK}
            elif missing := [part for part, _ in self._ways(term) if part not in self._moves]:
                stack += missing
            else:
                found: dict[Hashable, list[int]] = {}
                for part, rest in self._ways(term):
                    for symbol, after in self._moves[part].items():
                        found.setdefault(symbol, []).append(self._then(after, rest))
                self._moves[term] = {symbol: self._either(each) for symbol, each in found.items()}
        return self._moves[start]

    def are_equal(self, a: int, b: int) -> bool:
        """Follow both through every word, joining terms as Hopcroft and Karp join states."""
        joined = Groups()
        pairs = [(a, b)]
        for x, y in pairs:
            if joined.unite(x, y):
                after_x, after_y = self.moves(x), self.moves(y)
                if (
                    self.has_empty_word[x] != self.has_empty_word[y]
                    or after_x.keys() != after_y.keys()
                ):
                    return False
                pairs += ((after_x[symbol], after_y[symbol]) for symbol in after_x)
        return True
