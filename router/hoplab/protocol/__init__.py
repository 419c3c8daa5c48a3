"""One router, without I/O or a clock."""
