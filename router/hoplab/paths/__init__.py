"""Path algorithms: the compiled search, the others, and their registry."""
