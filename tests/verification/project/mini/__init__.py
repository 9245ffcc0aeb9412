"""A suite small enough to run many times. It is written against the names of release 0.2.0."""
