"""Tells which library a class comes from, without importing that library."""


def library_of(cls: type) -> str:
    """Name the top-level package that defines a class."""
    return str(cls.__module__).partition(".")[0]
