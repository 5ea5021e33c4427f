"""Each private name of another library that we rely on. If one goes away, a test here fails."""

import dataclasses

import attrs
import pydantic
import pydantic.v1
import pytest
from pyrsistent import pbag, pmap, pset
from pyrsistent._pvector import BRANCH_FACTOR, SHIFT, python_pvector

import persistgraph as pg
from persistgraph._values.records import record_class
from tests.support.records import AttrsLink, FrozenLink, ModelLink, MutableLink


@pytest.mark.parametrize("cls", [FrozenLink, AttrsLink, ModelLink])
def test_a_generated_equality_is_told_from_a_written_one(cls):
    class Own(cls):
        def __eq__(self, other):
            return True

    assert not record_class(cls).own_equality
    assert record_class(Own).own_equality


def test_frozen_classes_are_told_from_others():
    assert record_class(FrozenLink).frozen
    assert record_class(AttrsLink).frozen
    assert not record_class(MutableLink).frozen
    assert not record_class(attrs.make_class("Open", ["x"])).frozen


def test_where_attrs_caches_a_hash():
    cls = attrs.make_class("Cached", ["x"], frozen=True, unsafe_hash=True, cache_hash=True)
    assert "_attrs_cached_hash" in cls.__hash__.__code__.co_names


def test_the_parts_of_a_pydantic_model():
    assert set(ModelLink().__getstate__()) == {
        "__dict__",
        "__pydantic_extra__",
        "__pydantic_fields_set__",
        "__pydantic_private__",
    }
    assert callable(ModelLink.__pydantic_validator__.validate_assignment)
    assert pydantic.RootModel[int].__pydantic_root_model__
    checked = pydantic.dataclasses.dataclass(dataclasses.make_dataclass("Checked", [("x", int)]))
    assert list(checked.__pydantic_fields__) == ["x"]


def test_the_layout_of_pyrsistents_containers():
    vector = python_pvector(range(BRANCH_FACTOR + 1))
    assert (vector._count, vector._shift) == (BRANCH_FACTOR + 1, SHIFT)
    assert (vector._root, vector._tail) == ([list(range(BRANCH_FACTOR))], [BRANCH_FACTOR])
    assert [(1, 2)] in pmap({1: 2})._buckets
    assert (pset([1])._map, pbag([1])._counts) == ({1: True}, {1: 1})


class OldModel(pydantic.v1.BaseModel):
    km: int


@pytest.mark.parametrize(
    "mark", ["__attrs_attrs__", "__pydantic_validator__", "__dataclass_fields__"]
)
def test_a_label_of_a_library_that_we_do_not_know_is_opaque(mark):
    impostor = type("Model", (), {mark: None, "__module__": "pydantic.main"})()
    for label in OldModel(km=1), impostor:
        g = pg.Graph(nodes={0: label})
        assert g.nodes[0] is label
        assert hash(g) == hash(pg.Graph(nodes={0: label}))
        with pytest.raises(TypeError, match="neither a dict nor a record"):
            g.update_node(0, {"km": 2})
