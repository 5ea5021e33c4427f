"""Every example in the README and docs/ runs."""

import ast
import doctest
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import persistgraph as pg

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TOUR = ROOT / "docs/examples/tour.py"


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def run(*arguments, cwd):
    command, env = [sys.executable, *arguments], {**os.environ, "PYTHONUTF8": "1"}
    result = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd, env=env)
    result.stderr = re.sub(r"Fontconfig .*\n", "", result.stderr)  # About the machine's own setup.
    return result


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_on_a_page_run_as_one_program(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page)), "utf-8")
    result = run("page.py", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            assert anchor in anchors(target), link


@pytest.mark.parametrize("path", sorted(ROOT.glob("docs/examples/*.py")), ids=lambda p: p.name)
def test_an_example_program_runs(path, tmp_path):
    result = run(path, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout


WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("persistgraph/**/*.py"))
    if "    >>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_in_docstrings(name, tmp_path, monkeypatch):
    """They are taken from the source, since `doctest` passes over a class of another module."""
    monkeypatch.chdir(tmp_path)
    module, runner = importlib.import_module(name), doctest.DocTestRunner()
    for node in ast.walk(ast.parse(Path(module.__file__).read_text("utf-8"))):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            text, names = ast.get_docstring(node) or "", {**vars(module), "pg": pg}
            runner.run(doctest.DocTestParser().get_doctest(text, names, node.name, name, 0))
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_tour_reads_a_file(tmp_path):
    (tmp_path / "g.csv").write_text("from,to\na,b\na,b\nb,c\n")
    output = run(TOUR, "g.csv", cwd=tmp_path).stdout
    for expected in "3 nodes, 3 edges", "10,000 versions", "first is intact", "Memory per version":
        assert expected in output
    assert "Equal to the start: True" in output
    assert "+ edge ('a', 'a new node'" in output


def test_the_tour_explains_a_bad_file(tmp_path):
    (tmp_path / "g.txt").write_text("a b\nc\n")
    result = run(TOUR, "g.txt", cwd=tmp_path)
    assert result.returncode == 1
    assert "g.txt, line 2" in result.stderr
    assert "Traceback" not in result.stderr


def test_flips_find_the_known_numbers_of_triangulations(tmp_path):
    lines = run(ROOT / "docs/examples/triangulations.py", cwd=tmp_path).stdout.splitlines()
    assert lines[1:] == ["4 1 1", "5 1 1", "6 2 2", "7 5 6", "8 14 17", "9 50 73"]


def test_two_workers_of_the_service_lose_no_update(tmp_path):
    assert run(ROOT / "docs/examples/readers.py", cwd=tmp_path).stdout.splitlines() == [
        "Of 40 requests, 30 built a kit, each with a number of its own.",
        "Both workers now show {'kit': 30, 'bolt': 0, 'nut': 20}",
    ]


def test_what_if_finds_the_worst_closures(tmp_path):
    lines = run(ROOT / "docs/examples/what_if.py", cwd=tmp_path).stdout.splitlines()
    assert "  mill - farm: barn, farm" in lines
    assert "  works - ford: to ford, from 3 to 13 km, by north, bridge, east" in lines
    assert "<svg" in (tmp_path / "worst_case.svg").read_text("utf-8")


def test_the_mind_map_keeps_both_users_work(tmp_path):
    lines = run(ROOT / "docs/examples/mind_map.py", cwd=tmp_path).stdout.splitlines()
    assert lines[1] == "After the moves: trip(gear, food(stove))"
    assert lines[3:] == [
        "left's menu: Undo drag gear",
        "After left's undo: Card(title='kit', x=0)",
        "left's menu: Undo move stove | Redo drag gear",
        "right's menu: Undo edit in the browser",
    ]


def test_the_floor_plan_knows_each_rooms_neighbours(tmp_path):
    output = run(ROOT / "docs/examples/floor_plan.py", cwd=tmp_path).stdout
    split, joined, undone = (
        sorted(part.splitlines()) for part in re.split(r"(?m)^\w.*\n", output)[1:]
    )
    assert split == undone
    assert "  study: hall, lounge, outside" in split
    assert "  kitchen: hall, outside, study" in joined
    assert len(joined) == 3
