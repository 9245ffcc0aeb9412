"""What is timed. Each module lists its `WORKLOADS`."""
