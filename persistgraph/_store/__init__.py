"""A stored history, in SQLite or PostgreSQL. docs/formats.md describes the format."""
