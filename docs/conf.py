"""Builds the site from the README, these pages and the docstrings. See `scripts/run.py docs`."""

import re
from types import BuiltinFunctionType, MethodDescriptorType
from typing import Any

import persistgraph

project = "persistgraph"
release = persistgraph.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
templates_path = ["_site/templates"]
exclude_patterns = ["_site"]
myst_heading_anchors = 3

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_show_sourcelink = False

add_module_names = False
autodoc_typehints = "none"
autosummary_ignore_module_all = False
# A constant has no docstring of its own.
autosummary_context = {
    "value_notes": {
        "__version__": "The release's number, as text.",
        "ABSENT": "In a conflict, the value of a node, edge or attribute that is not there.",
        "ENGINE": "The engine in use: ``'compiled'`` or ``'portable'``.",
        "BOOLEAN": "The semiring of *or* and *and*: whether there is a path.",
        "CAPACITY": "The semiring of *max* and *min*: the width of the widest path.",
        "COUNT": "The semiring of + and \N{MULTIPLICATION SIGN}: how many paths there are.",
        "DISTANCE": "The semiring of *min* and +: the length of the shortest path.",
        "REGEX": "The semiring of regular expressions: the words that paths spell.",
    }
}
toc_object_entries_show_parents = "hide"

_CODE = re.compile(r"`([^`]+)`")


def _inline_code(found: re.Match[str]) -> str:
    """Code that is a name becomes a link, if the reference has that name."""
    code = found[1]
    if code[0].isupper() and code in persistgraph.__all__:
        code = f"~persistgraph.{code}"
    marked = f":py:obj:`{code}`" if re.fullmatch(r"~?[A-Za-z][\w.]*", code) else f"``{code}``"
    return rf"{marked}\ "


def _paragraph(text: str) -> str:
    if text.startswith(">>>"):
        return text
    if "`" not in text and re.search(" (==|<=|is) ", text) and not text.rstrip().endswith("."):
        return "::\n\n" + re.sub("(?m)^", "    ", text)  # These are equations that a call obeys.
    return _CODE.sub(_inline_code, text)


def _as_restructured_text(*arguments: Any) -> None:
    """Our docstrings mark code as Markdown does."""
    lines: list[str] = arguments[-1]
    if lines and lines[0].startswith("Alias for field number"):  # `namedtuple` writes this.
        lines.clear()
    lines[:] = "\n\n".join(map(_paragraph, "\n".join(lines).split("\n\n"))).split("\n")


def _is_foreign(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """Leave out what a class has from `tuple`, `dict` or `Exception`."""
    return skip or isinstance(member, BuiltinFunctionType | MethodDescriptorType)


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _as_restructured_text)
    app.connect("autodoc-skip-member", _is_foreign)
