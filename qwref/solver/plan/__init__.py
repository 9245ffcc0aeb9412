"""The planning of a solve: the spectrum, the polynomial's degree and the estimated cost."""
