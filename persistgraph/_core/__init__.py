"""The one data structure under every graph class. See docs/architecture.md."""
