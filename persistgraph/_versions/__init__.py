"""What can be done with versions: three-way merge, undo history and a shared cell."""
