"""Running the jobs of a run on workers. It emits events, and prints nothing."""
