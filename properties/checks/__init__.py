"""The checks that properties share: running a case on a backend and comparing the result."""
