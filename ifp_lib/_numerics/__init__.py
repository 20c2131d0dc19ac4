"""Numerical tools with no economics in them. docs/algorithms.md derives the fast ones."""
