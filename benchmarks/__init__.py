"""Benchmarks: each is a ratio to a peer measured in the same run."""
