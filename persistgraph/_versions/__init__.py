"""What can be done with versions: three-way merges, the undo history, and `Ref`."""
