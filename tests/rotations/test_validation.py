"""`validate` notices each way in which a planar graph's tables could be broken."""

import pytest

from persistgraph._edits.editor import with_rotations
from persistgraph._engine import engine
from persistgraph._rotations.rotations import Rotations
from persistgraph.planar import PlanarGraph

ROOMS = PlanarGraph.from_faces({"hall": "abc", "den": "acd"})[0]


def without_a_link(rotations):
    rotations.preceding = engine.new_number_map(dict(list(rotations.preceding.items())[1:]))


def without_the_faces_entries(rotations):
    rotations.faces = rotations.faces._replace(entries=engine.new_number_map({}))


def with_a_spare_face(rotations):
    entries = dict(rotations.faces.entries.items())
    entries[99] = next(iter(entries.values()))
    rotations.faces = rotations.faces._replace(entries=engine.new_number_map(entries))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (without_a_link, "does not list each of its edges once"),
        (without_the_faces_entries, "wrongly numbered"),
        (with_a_spare_face, "entries to spare"),
    ],
)
def test_a_broken_table_is_named(damage, cause):
    rotations = Rotations.of(ROOMS._core).copy()
    damage(rotations)
    with pytest.raises(ValueError, match=cause):
        ROOMS._adopt(with_rotations(ROOMS._core, rotations)).validate()
