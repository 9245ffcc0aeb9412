"""Backends in another process, named as `exec:COMMAND`. `schema.json` describes the messages."""
