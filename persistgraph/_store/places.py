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
_PASSWORD = re.compile(r"(?i)(?:^|[\s;])\w*(?:password|pwd)\s*=")
_SETTING = re.compile(r"(?:^|[\s;])\w+\s*=")
_USUAL_START = re.compile(r"(?i)\s*(?:dbname|database|service|host|hostaddr|server|user)\s*=")


def _is_a_connection_string(text: str) -> bool:
    """Tell `host=h dbname=d` from the name of a file, such as `year=2024.db`."""
    has_many = len(_SETTING.findall(text)) > 1 and _SETTING.match(text.lstrip())
    if text.endswith((".db", ".sqlite", ".sqlite3")):
        return bool(_PASSWORD.search(text) or (has_many and _USUAL_START.match(text)))
    return bool(_PASSWORD.search(text) or has_many or _USUAL_START.match(text))


def database_at(
    path: str | os.PathLike[str], name: str, timeout: float, values: Values
) -> Database:
    """Open the database at a path or URL. No error quotes it, since it may hold a password."""
    text = os.fspath(path)
    if isinstance(path, str) and (scheme := _URL.match(path)):
        if scheme[1] not in ("postgresql", "postgres"):
            raise GraphValueError(f"a store is a file or a postgresql:// URL, not {scheme[1]}://")
        return PostgresDatabase(path.lstrip(), name, timeout)
    if re.match(r"postgres[\w+]*:/", text):  # `Path` has collapsed the two slashes.
        raise GraphValueError("pass a postgresql:// URL as text, and not as a Path")
    if _is_a_connection_string(text) and not os.path.exists(text):
        raise GraphValueError(
            "this looks like a key=value connection string: write it as a URL, such as "
            "postgresql://user@host/database. For a file of that name, give its folder too"
        )
    database = SqliteDatabase(Path(path).absolute(), name, timeout, partial(migrated, values))
    database.check()
    return database
