"""From a table of dated edges to a history of monthly versions, and a plot of what changed.

It needs pandas, matplotlib and the extra `frames`, and writes monthly.png.
"""

import random
from itertools import pairwise

import pandas as pd
from matplotlib.figure import Figure

import persistgraph as pg
from persistgraph.interop import from_frames, to_frames


def made_up_shipments() -> pd.DataFrame:
    rng, days = random.Random(0), pd.date_range("2024-01-01", "2024-12-31", tz="UTC")
    rows = [
        (day, *rng.sample("ABCDEFGHIJ", 2), rng.randint(1, 3)) for day in days for _ in range(3)
    ]
    return pd.DataFrame(rows, columns=["day", "source", "target", "tonnes"])


def monthly_history(shipments: pd.DataFrame) -> pg.History[pg.DiGraph]:
    history = pg.History(pg.DiGraph(), time=shipments["day"].min())
    for month_end, rows in shipments.groupby(pd.Grouper(key="day", freq="ME")):
        routes = from_frames(rows.groupby(["source", "target"], as_index=False)["tonnes"].sum())
        # Committing the patched graph, and not the new one, lets the months share their memory.
        graph = pg.diff(history.current, routes).apply(history.current)
        history = history.commit(graph, f"{month_end:%b}", time=month_end)
    return history


def changes_by_month(history: pg.History[pg.DiGraph]) -> pd.DataFrame:
    counts = {}
    for before, after in pairwise(history.log()):
        _, edges = to_frames(pg.diff(history[before.version], history[after.version]))
        counts[after.message] = edges["change"].value_counts()
    return pd.DataFrame(counts).T.fillna(0).astype(int)


if __name__ == "__main__":
    history = monthly_history(made_up_shipments())
    print("In mid-July, the last whole month had", history[pd.Timestamp("2024-07-15", tz="UTC")])
    changes = changes_by_month(history)
    print(changes)
    figure = Figure(layout="tight")
    changes.plot.bar(stacked=True, ax=figure.subplots(), ylabel="routes")
    figure.savefig("monthly.png")
