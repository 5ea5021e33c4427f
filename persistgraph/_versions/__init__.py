"""What can be done with versions: diff, three-way merge, undo history and a shared cell."""
