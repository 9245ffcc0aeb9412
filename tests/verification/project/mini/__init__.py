"""A suite small enough to run many times."""
