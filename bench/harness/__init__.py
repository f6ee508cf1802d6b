"""The benchmark behind bench/run. docs/benchmark.md describes its method."""
