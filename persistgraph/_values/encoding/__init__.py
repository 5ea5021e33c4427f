"""Labels and nodes as JSON data, without loss. docs/formats.md describes the encoding."""
