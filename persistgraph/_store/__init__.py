"""A history in one SQLite file."""
