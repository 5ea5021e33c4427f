"""The undo tree."""
