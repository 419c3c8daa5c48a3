"""Experiments over many graphs or runs."""
