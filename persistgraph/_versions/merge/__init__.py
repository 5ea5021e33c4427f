"""The three-way merge of graphs, and its conflicts."""
