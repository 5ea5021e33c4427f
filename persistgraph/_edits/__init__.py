"""Checked edits and whole-graph transforms, for every graph class, on any engine."""
