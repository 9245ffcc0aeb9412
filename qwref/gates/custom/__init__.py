"""User-supplied circuits that replace qwref's own for some ops."""
