"""A stock of parts as a web service. Reads take no lock, and writes never lose an update.

It needs fastapi and uvicorn. Run this file to see two workers sell the last bolts, or serve it:

    STOCK=stock.db uvicorn readers:app --workers 2
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from fastapi import FastAPI, HTTPException

import persistgraph as pg
from persistgraph.io import Store


@dataclass(frozen=True)
class Part:
    count: int


Stock = pg.DiGraph[str, Part]  # An edge leads from a kit to each part that it is made of.


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    """Each worker keeps one store open, and follows it."""
    with Store[Stock](os.environ["STOCK"], codecs=[Part]) as store:
        if store.is_empty():  # Workers that start together make the same start, and share it.
            parts = {"kit": Part(0), "bolt": Part(30), "nut": Part(50)}
            store.sync(pg.History(Stock([("kit", "bolt"), ("kit", "nut")], nodes=parts)))
        with store.follow(interval=0.02) as stock:
            app.state.store, app.state.stock = store, stock
            yield


app = FastAPI(lifespan=lifespan)


@app.get("/stock")
async def show() -> dict[str, Any]:
    stock: Stock = app.state.stock.value  # It stays as it is, however long we look.
    return {"worker": os.getpid(), **{name: part.count for name, part in stock.nodes.items()}}


@app.post("/build/{kit}")
def build(kit: str) -> dict[str, Any]:
    """This route waits for other writers, so it is not async: FastAPI runs it on a thread."""

    def use_the_parts(stock: Stock) -> Stock:
        if kit not in stock:
            raise HTTPException(404, f"there is no {kit}")
        for name in stock.successors(kit):
            if not stock.nodes[name].count:
                raise HTTPException(409, f"no {name} is left")  # Nothing is written.
            stock = stock.update_node(name, lambda part: Part(part.count - 1))
        return stock.update_node(kit, lambda part: Part(part.count + 1))

    store: Store[Stock] = app.state.store
    built = store.update(use_the_parts, f"build a {kit}").nodes[kit].count
    return {"worker": os.getpid(), "built": built}


def request(port: int, method: str, path: str) -> dict[str, Any]:
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, path)
    answer: dict[str, Any] = json.load(connection.getresponse())
    connection.close()
    return answer


def wait_for_two_workers(port: int, kits: int) -> dict[str, Any]:
    workers, deadline = set(), time.monotonic() + 60
    with ThreadPoolExecutor(4) as pool:
        while len(workers) < 2:
            assert time.monotonic() < deadline
            answers = list(pool.map(request, [port] * 4, ["GET"] * 4, ["/stock"] * 4))
            workers |= {each.pop("worker") for each in answers if each["kit"] == kits}
            time.sleep(0.02)
    return next(each for each in answers if each["kit"] == kits)


def main(folder: str) -> None:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port, descriptor = listener.getsockname()[1], listener.fileno()
        command = [sys.executable, "-m", "uvicorn", "readers:app", "--workers=2"]
        server = subprocess.Popen(
            [*command, f"--fd={descriptor}", "--log-level=error"],
            cwd=Path(__file__).parent,
            env={**os.environ, "STOCK": f"{folder}/stock.db"},
            pass_fds=[descriptor],
        )
        try:
            wait_for_two_workers(port, 0)
            with ThreadPoolExecutor(8) as pool:
                answers = list(pool.map(request, [port] * 40, ["POST"] * 40, ["/build/kit"] * 40))
            built = {each["built"] for each in answers if "built" in each}
            print(f"Of 40 requests, {len(built)} built a kit, each with a number of its own.")
            print("Both workers now show", wait_for_two_workers(port, len(built)))
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(name)
