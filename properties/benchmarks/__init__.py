"""The benchmarks, as pytest-benchmark tests. `qwref bench` runs them for any backends."""
