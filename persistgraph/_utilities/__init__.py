"""Small tools that know nothing of graphs' storage or of labels."""
