"""`by_field` hands what it cannot merge to its own resolver."""

from dataclasses import dataclass

import pytest

import persistgraph as pg


@dataclass(frozen=True)
class Span:
    low: int = 0
    high: int = 10

    def __post_init__(self):
        if self.low > self.high:
            raise ValueError("the span is upside down")


@dataclass(frozen=True)
class Card:
    title: str = "draft"
    span: Span = Span()
    tags: object = None


def merged(base, ours, theirs, resolve):
    graphs = [pg.Graph(nodes={"c": label}) for label in (base, ours, theirs)]
    return pg.merge3(*graphs, lambda conflict: pg.by_field(conflict, resolve))[0].nodes["c"]


@pytest.mark.parametrize(
    ("ours", "theirs", "path", "result"),
    [
        (Card("a", Span(1)), Card("b"), ("title",), Card("b", Span(1))),
        (Card("a", Span(1, 9)), Card(span=Span(2)), ("span", "low"), Card("a", Span(2, 9))),
        (Card("a", Span(8)), Card(span=Span(0, 3)), ("span",), Card("a", Span(0, 3))),
        (
            Card(tags={"x": 1, "y": 1}),
            Card(tags={"x": 2}),
            ("tags", "x"),
            Card(tags={"x": 2, "y": 1}),
        ),
        (Card("a"), "text", (), "text"),
    ],
)
def test_the_resolver_gets_only_what_clashes(ours, theirs, path, result):
    heard = []

    def their_side(clash):
        heard.append((clash.kind, clash.key, clash.path))
        return clash.theirs

    assert merged(Card(), ours, theirs, their_side) == result
    assert merged({"k": Card()}, {"k": ours}, {"k": theirs}, their_side) == {"k": result}
    assert heard == [("node", "c", path), ("node", "c", ("k", *path))]


def test_a_field_that_is_left_open_leaves_the_record_open():
    with pytest.raises(pg.MergeConflictError) as caught:
        merged(Card(), Card("a"), Card("b"), lambda clash: clash)
    assert [each.theirs for each in caught.value.conflicts] == [Card("b")]


def test_an_answer_is_frozen_and_an_error_gets_through():
    card = merged(Card(), Card(tags=1), Card(tags=2), lambda clash: {"both": True})
    assert type(card.tags) is pg.Attrs
    with pytest.raises(ZeroDivisionError):
        merged(Card(), Card("a"), Card("b"), lambda clash: 1 / 0)
