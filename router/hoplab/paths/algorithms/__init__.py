"""The built-in algorithms. Importing a module registers what it holds."""

from hoplab.paths.algorithms import samcra

__all__ = ["samcra"]
