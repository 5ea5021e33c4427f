"""Lets `inspect.getsource`, and so IPython's `??`, find a class that claims a public module.

`inspect` looks for a class in the file of its `__module__`, which it reads through `linecache`. So
that cache is given the public module's own lines, and after them a page for each such class. attrs
and doctest show their source through the same cache. No file is read until someone asks.
"""

from __future__ import annotations

import ast
import linecache
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, Final

_PACKAGE: Final = Path(__file__).parents[1]
_PAGE: Final = 1000  # Lines. Pages are of one length, so a class's first line is known unread.


class _Pages(Sequence[str]):
    def __init__(self, path: Path) -> None:
        self._path = path
        self._classes: list[tuple[str, ModuleType]] = []
        self._lines: list[str] = []

    def add(self, name: str, home: ModuleType) -> int:
        """Return the number of the first line of the class's page."""
        self._classes.append((name, home))
        self._lines = []
        return len(self._classes) * _PAGE + 1

    def _read(self) -> list[str]:
        if not self._lines:
            try:
                pages = [self._path.read_text("utf-8")]
                pages += [_source_of(name, home) for name, home in self._classes]
            except (OSError, ValueError):  # The package was installed without its source.
                return []
            self._lines = [line for page in pages for line in _padded(page)]
        return self._lines

    def __len__(self) -> int:
        return len(self._read())

    def __getitem__(self, index: Any) -> Any:
        return self._read()[index]


def _padded(page: str) -> list[str]:
    lines = page.splitlines(keepends=True)
    return lines + ["\n"] * (_PAGE - len(lines))


def _source_of(name: str, home: ModuleType) -> str:
    text = Path(str(home.__file__)).read_text("utf-8")
    classes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ClassDef)]
    found = max((node for node in classes if node.name == name), key=lambda node: node.lineno)
    first = min([found.lineno, *(node.lineno for node in found.decorator_list)])
    return textwrap.dedent("".join(text.splitlines(keepends=True)[first - 1 : found.end_lineno]))


_pages_by_path: dict[Path, _Pages] = {}


def show_source(cls: Any, home: ModuleType) -> None:
    """Call this once the class's `__module__` is a package of ours, and no longer `home`."""
    path = _PACKAGE.joinpath(*cls.__module__.split(".")[1:], "__init__.py")
    pages = _pages_by_path.setdefault(path, _Pages(path))
    first_line = pages.add(cls.__name__, home)
    if sys.version_info >= (3, 13):  # Before that, `inspect` searches for the class's name.
        cls.__firstlineno__ = first_line
    cache: dict[str, Any] = linecache.cache
    cache[str(path)] = 0, None, pages, str(path)  # With no time of change, the entry never expires.
