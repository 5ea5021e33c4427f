"""One module or package for each file format. `_registry` lists them."""
