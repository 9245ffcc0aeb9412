"""The benchmarks. Each suite or baseline is a module that lists its `WORKLOADS`."""
