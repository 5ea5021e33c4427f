"""Tells from a store's path or URL which database it is in."""

from __future__ import annotations

import os
import re
from functools import partial
from pathlib import Path

from persistgraph._store.database import Database
from persistgraph._store.format_1 import migrated
from persistgraph._store.postgres import PostgresDatabase
from persistgraph._store.sqlite import SqliteDatabase
from persistgraph._store.values import Values
from persistgraph.errors import GraphValueError

_URL = re.compile(r"\s*([A-Za-z][\w+.:-]+)://")
_KEY = (
    r"(?:host|hostaddr|server|port|dbname|database|user|username|service|sslmode|options|\w+_\w+)"
)
_CONNECTION_STRING = re.compile(
    rf"""(?ix)
    (?:^|[\s;]) (?:password|pwd) \s* =
    | ^ \s* {_KEY} \s* = .* [\s;] \w+ \s* =
    | ^ \s* (?:dbname|service|host|hostaddr) \s* = (?! .* \. (?:db|sqlite3?) $)
    """
)


def database_at(
    path: str | os.PathLike[str], name: str, timeout: float, values: Values
) -> Database:
    """No error shows the text, as it may hold a password."""
    text = os.fspath(path)
    if isinstance(path, str) and (scheme := _URL.match(path)):
        if scheme[1] not in ("postgresql", "postgres"):
            raise GraphValueError(f"a store is a file or a postgresql:// URL, not {scheme[1]}://")
        return PostgresDatabase(path.lstrip(), name, timeout)
    if re.match(r"postgres[\w+]*:/", text):  # `Path` has taken a slash out.
        raise GraphValueError("pass a postgresql:// URL as text, and not as a Path")
    if _CONNECTION_STRING.search(text) and not os.path.exists(text):
        raise GraphValueError(
            "this looks like a key=value connection string: write it as a URL, such as "
            "postgresql://user@host/database. For a file of that name, give its folder too"
        )
    database = SqliteDatabase(Path(path).absolute(), name, timeout, partial(migrated, values))
    database.check()
    return database
