"""The public names are a promise. public_surface.txt pins them: only ever add to it."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import persistgraph

HERE = Path(__file__).parent
PACKAGES = [m.name for m in pkgutil.iter_modules(persistgraph.__path__) if m.name[0] != "_"]
MODULES = ["persistgraph", *(f"persistgraph.{name}" for name in PACKAGES)]


def exported():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(cls):
    """The public attributes that our own classes define."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("persistgraph")]
    names = {name for base in own for name in vars(base) if name[0] != "_"}
    return [(name, getattr(cls, name)) for name in sorted(names)]


def signature(value):
    """Parameters with their kinds and defaults.

    Annotations may be improved, so they are left out.
    """
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return ""
    found = inspect.signature(value)
    bare = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def surface():
    for name, value in exported():
        yield name + (
            ""
            if getattr(value, "_is_protocol", False) or name.endswith("NonEmpty")
            else signature(value)
        )
        for member, each in members(value) if inspect.isclass(value) else ():
            yield f"{name}.{member}{signature(each)}"


def test_names_and_signatures_are_as_pinned():
    assert list(surface()) == (HERE / "public_surface.txt").read_text().splitlines()


def test_every_public_name_has_a_docstring():
    for name, value in exported():
        if inspect.isclass(value) or inspect.isfunction(value):
            assert value.__doc__ and not re.match(r"\w+\(", value.__doc__), name
        for member, each in members(value) if inspect.isclass(value) else ():
            is_field = dataclasses.is_dataclass(value) and not (
                callable(each) or isinstance(each, property)
            )
            assert is_field or each.__doc__, f"{name}.{member}"


def test_packages_export_nothing_by_accident():
    for module in map(importlib.import_module, set(MODULES) - {"persistgraph.errors"}):
        assert {name for name in vars(module) if name[0] != "_"} - set(PACKAGES) == set(
            module.__all__
        )


def test_importing_loads_no_extra():
    script = f"import sys, {', '.join(MODULES)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    extras = {
        "networkx",
        "pygraphviz",
        "planarity",
        "psycopg",
        "narwhals",
        "scipy",
        "distributed",
        "tqdm",
    }
    assert not {*extras, "numpy", "pandas", "attr", "pydantic"} & set(loaded)
