"""Speed and scale. `python -m benchmarks [NAME ...]` measures; docs/performance.md has the method."""
