"""Child processes: starting one, calling functions in it, timing it out and killing it."""
