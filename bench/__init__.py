"""Benchmarks and long trials: `./run bench NAME`. Not part of the product."""
