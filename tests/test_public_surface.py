"""The public names are a promise. public_surface.txt pins them: only ever add to it."""

import ast
import dataclasses
import importlib
import inspect
import pickle
import pkgutil
import re
import subprocess
import sys
import tomllib
import typing
from pathlib import Path

import pydantic
import pytest

import persistgraph
from persistgraph._utilities import class_sources
from persistgraph.interop import to_frames

HERE = Path(__file__).parent
PACKAGES = [m.name for m in pkgutil.iter_modules(persistgraph.__path__) if m.name[0] != "_"]
MODULES = ["persistgraph", *(f"persistgraph.{name}" for name in PACKAGES)]


def exported():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(cls):
    """The public attributes that our own classes define."""
    if not inspect.isclass(cls):
        return []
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
        for member, each in members(value):
            yield f"{name}.{member}{signature(each)}"


def test_names_and_signatures_are_as_pinned():
    assert list(surface()) == (HERE / "public_surface.txt").read_text().splitlines()


def test_every_public_name_has_a_docstring():
    for name, value in exported():
        if inspect.isclass(value) or inspect.isfunction(value):
            assert value.__doc__, name
            assert not re.match(r"\w+\(", value.__doc__), name
        for member, each in members(value):
            is_field = dataclasses.is_dataclass(value) and not (
                callable(each) or isinstance(each, property)
            )
            if not is_field:
                assert each.__doc__, f"{name}.{member}"


CLASSES = {name: value for name, value in exported() if inspect.isclass(value)}


@pytest.mark.parametrize("cls", CLASSES.values(), ids=CLASSES)
def test_pythons_tools_can_look_into_a_class(cls):
    source = inspect.getsource(cls)
    (definition,) = ast.parse(source).body
    assert definition.name == cls.__name__
    assert cls.__doc__.splitlines()[0] in source
    assert typing.get_type_hints(cls).keys() >= set(getattr(cls, "_fields", ()))
    for _, member in members(cls):
        if inspect.isfunction(member):
            assert "return" in typing.get_type_hints(member)
    assert b"._" not in pickle.dumps(cls)


def test_pythons_tools_can_look_into_a_method_that_works_on_a_class_too():
    for method in persistgraph.Graph.merge_all, persistgraph.Graph().merge_all:
        assert "Merge several graphs" in inspect.getsource(method)
        assert "graphs" in typing.get_type_hints(method)


def test_a_package_without_its_source_has_no_lines_to_show(tmp_path):
    assert list(class_sources._Pages(tmp_path / "__init__.py")) == []


def test_pydantic_can_check_our_records():
    assert pydantic.TypeAdapter(persistgraph.Change[int]).validate_python(["1", 2]) == (1, 2)
    fields = {"kind": "node", "key": 1, "base": 0, "ours": 1, "theirs": 2}
    found = pydantic.TypeAdapter(persistgraph.Conflict).validate_python(fields)
    assert found == persistgraph.Conflict(**fields)


def test_the_version_is_the_packages():
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    assert persistgraph.__version__ == project["version"]


OTHER_PROJECT = """
import sys

def test_the_plugin_has_imported_nothing():
    assert "persistgraph" not in sys.modules

def test_graphs():
    import persistgraph as pg
    assert pg.Graph([(1, 2, "old")]) == pg.Graph([(1, 2, "new")])

def test_classes():
    import persistgraph as pg
    assert pg.Graph() == pg.DiGraph()
"""


def test_pytest_shows_the_diff_of_two_graphs(tmp_path):
    (tmp_path / "test_other.py").write_text(OTHER_PROJECT)
    command = [sys.executable, "-m", "pytest", "--tb=short"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "2 failed, 1 passed" in output
    assert re.search(r"^E +~ edge \(1, 2\).*'old'.*'new'", output, re.M)
    assert re.search(r"^E +cannot .* a Graph and <DiGraph", output, re.M)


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


def test_a_missing_library_that_no_extra_installs_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="this needs polars: pip install polars"):
        to_frames(persistgraph.Graph([(1, 2)]), backend="polars")
