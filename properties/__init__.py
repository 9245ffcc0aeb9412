"""The shipped suite: strategies, the op model, the properties and the benchmarks."""
