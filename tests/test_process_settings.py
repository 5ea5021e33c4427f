"""The library changes nothing that the whole process shares, even for a moment."""

import gc
import io
import re
from pathlib import Path

import persistgraph as pg
from persistgraph import algebra

SWITCHES = re.compile(
    r"\bgc\.|sys\.set\w+\(|catch_warnings|simplefilter|field_size_limit|setlocale|os\.environ\[|"
    r"os\.(chdir|umask|dup2)|signal\.signal"
)


def test_no_source_file_touches_a_process_wide_switch():
    sources = Path(pg.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if SWITCHES.search(path.read_text("utf-8"))] == []


def test_the_collector_stays_on_during_bulk_work():
    seen = set()

    class Watcher(str):
        def __hash__(self):
            seen.add(gc.isenabled())
            return super().__hash__()

    pg.Graph([(Watcher("a"), "b")]).rename_nodes(Watcher)
    algebra.clique([Watcher("a"), "b"]).to_graph()
    pg.read(io.StringIO("a,b\n"), format="csv", node_type=Watcher)
    assert seen == {True}
