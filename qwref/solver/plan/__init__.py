"""What is worked out before a solve runs: the spectrum, the polynomial degree and the cost."""
